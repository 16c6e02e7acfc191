# @package _global_
# Forecast wind through a power curve that is learned from it.
defaults:
  - override /forecaster: power_curve
