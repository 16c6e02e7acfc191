# @package _global_
# Zameer et al.: five small nets, combined by genetic programming.
defaults:
  - override /features: lags
  - override /representation: information_filter
  - override /regressor: small_nets
  - override /ensembler: genetic

forecaster:
  per_farm: true
  lead_groups: 3
