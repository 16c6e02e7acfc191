# @package _global_
# A recurrent net on recent measurements and forecast weather, pooled over farms.
defaults:
  - override /forecaster: gru
