# @package _global_
# One ARMA(1,1) on the last 30 days of power, estimated anew at each origin.
defaults:
  - override /forecaster: rolling_arma
