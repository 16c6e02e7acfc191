# @package _global_
# Core vector regression (Tsang, Kwok and Lai 2005), on the inputs of svr.
defaults:
  - override /features: lags
  - override /regressor: cvr

forecaster:
  per_farm: true
  lead_groups: 3
