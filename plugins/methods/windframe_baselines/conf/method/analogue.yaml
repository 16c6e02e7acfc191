# @package _global_
# The analogue ensemble: the power that followed the most similar past forecasts.
defaults:
  - override /forecaster: analogue
