# @package _global_
# Amjady et al.: columns chosen by mutual information, and four nets in series.
defaults:
  - override /features: lags
  - override /representation: information_filter
  - override /regressor: hybrid_net

forecaster:
  per_farm: true
  lead_groups: 3
