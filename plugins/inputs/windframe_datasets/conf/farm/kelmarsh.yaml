# @package _global_
# Three turbines of the Kelmarsh farm in 2020, with measured wind and no forecasts.
defaults:
  - override /task: three_hours

farm:
  source: kelmarsh
