# @package _global_
# Tasnim et al.: an autoencoder's code of recent wind, with a regressor for each cluster.
defaults:
  - override /features: wind_window
  - override /representation: sae_stage1
  - override /regressor: linear
  - override /ensembler: cber

forecaster:
  per_farm: true
  lead_groups: ${by_budget:2,6,24}
