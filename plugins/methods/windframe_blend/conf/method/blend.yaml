# @package _global_
# Boosted trees and a convolutional net, weighted on out-of-sample blocks: the accurate choice.
defaults:
  - /forecaster@forecaster.members.net: conv_net
  - /postprocessor/calibration
  - override /forecaster: handover
  - override /features: wind
  - override /regressor: gbm
  - override /ensembler: weighted

forecaster:
  transfer: true
  refit_features: true
