# Core vector regression: an SVR with squared slacks, solved on a growing core set.
name: cvr
C: 20.0
slack: 0.03
width: 10.0
tolerance: 0.001
max_rows: ${by_budget:500,4000,12000}
