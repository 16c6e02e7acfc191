# @package _global_
# The mean power of the last 24 hours, at every lead.
defaults:
  - override /forecaster: persistence_24h
