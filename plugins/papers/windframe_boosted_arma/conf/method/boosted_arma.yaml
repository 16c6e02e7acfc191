# @package _global_
# Jiang et al.: a boosted vote of ARMA(1,1) models, one from each recent day. Power alone.
defaults:
  - override /forecaster: boosted_arma
