# @package _global_
# Grassi and Vecchio: a net with two hidden layers of three units.
defaults:
  - override /features: lags
  - override /regressor: small_net

forecaster:
  per_farm: true
  lead_groups: 3
