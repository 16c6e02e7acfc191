# @package _global_
# Chronos-2, pretrained, so it needs little history. It needs the extra chronos and a download.
defaults:
  - override /forecaster: chronos
