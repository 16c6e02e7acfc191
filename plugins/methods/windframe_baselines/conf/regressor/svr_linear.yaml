# Support vector regression with a linear kernel.
name: svr
kernel: linear
C: 1.0
epsilon: 0.03
max_rows: ${by_budget:500,4000,12000}
