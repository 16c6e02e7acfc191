# @package _global_
# ARIMA on power alone, forecast from each origin.
defaults:
  - override /forecaster: arima
