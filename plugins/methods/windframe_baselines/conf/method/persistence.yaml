# @package _global_
# The last known power, at every lead.
defaults:
  - override /forecaster: persistence
