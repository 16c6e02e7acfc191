# @package _global_
# Each farm's mean and quantiles over the training period.
defaults:
  - override /forecaster: climatology
