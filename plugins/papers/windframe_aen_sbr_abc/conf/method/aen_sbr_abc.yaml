# @package _global_
# Li and Yang: an autoencoder's code into sparse Bayesian regression, tuned by a bee colony.
defaults:
  - override /features: weather_history
  - override /representation: aen
  - override /regressor: sbr
  - override /optimizer: abc

forecaster:
  per_farm: false
  lead_groups: 3
