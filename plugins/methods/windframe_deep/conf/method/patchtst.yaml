# @package _global_
# PatchTST, a transformer on past power alone. It needs the extra neural.
defaults:
  - override /forecaster: patchtst
