# @package _global_
# From the turbine's curve alone, with no readings.
defaults:
  - override /forecaster: physical
