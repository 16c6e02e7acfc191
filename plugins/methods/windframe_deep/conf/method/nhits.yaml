# @package _global_
# N-HiTS, a stack of perceptrons at several time scales. It needs the extra neural.
defaults:
  - override /forecaster: nhits
