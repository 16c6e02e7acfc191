# @package _global_
# Support vector regression on the same inputs. regressor=svr_linear is the linear kind.
defaults:
  - override /features: lags
  - override /regressor: svr

forecaster:
  per_farm: true
  lead_groups: 3
