# Support vector regression with an RBF kernel.
name: svr
kernel: rbf
C: 1.0
epsilon: 0.03
width: 3.0
max_rows: ${by_budget:500,4000,12000}
