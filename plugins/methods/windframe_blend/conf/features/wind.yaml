# All known weather runs around the target, neighbours, recent power and errors, and the calendar.
name: wind
neighbours: 10
memory: 30d
one_run_share: 0.1
late_share: 0.06
max_rows: ${by_budget:2000000,2000000,20000000}
