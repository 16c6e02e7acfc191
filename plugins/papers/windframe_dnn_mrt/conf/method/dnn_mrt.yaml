# @package _global_
# Qureshi et al.: nine sparse autoencoders, transferred between farms, under a deep belief network.
defaults:
  - override /features: informative_run
  - override /regressor: sparse_stacks
  - override /ensembler: stacking

forecaster:
  per_farm: true
  transfer: true
