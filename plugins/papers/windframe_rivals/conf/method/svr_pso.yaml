# @package _global_
# Support vector regression, with C, epsilon and the kernel's width tuned by a particle swarm.
defaults:
  - override /features: lags
  - override /regressor: svr_small
  - override /optimizer: pso_short

forecaster:
  per_farm: true
  lead_groups: 3
