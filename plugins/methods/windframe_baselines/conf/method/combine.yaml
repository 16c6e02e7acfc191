# @package _global_
# Others' forecasts, from farm.forecasts, with weights that follow their recent errors.
defaults:
  - override /forecaster: combine
