# @package _global_
# A quantile regression forest on the wind features, pooled over farms.
defaults:
  - override /features: wind
  - override /regressor: quantile_forest

forecaster:
  transfer: true
