# @package _global_
# Ridge regression on recent power and forecast wind, for each farm.
defaults:
  - override /features: lags
  - override /regressor: ridge

forecaster:
  per_farm: true
  lead_groups: 6
