# @package _global_
# Jiang et al.'s persistence: lead k gets the mean power of the last k steps.
defaults:
  - override /forecaster: persistence_mean
