# @package _global_
# The Temporal Fusion Transformer. It needs the extra neural.
defaults:
  - override /forecaster: tft
