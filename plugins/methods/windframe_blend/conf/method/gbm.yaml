# @package _global_
# Boosted trees on the wind features, pooled over farms: the fast choice.
defaults:
  - /postprocessor/calibration
  - override /features: wind
  - override /regressor: gbm

forecaster:
  transfer: true
