# Support vector regression on fewer rows, which a search can afford to fit many times.
defaults:
  - svr
  - _self_

max_rows: ${by_budget:500,2500,12000}
