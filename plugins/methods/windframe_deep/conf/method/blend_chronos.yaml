# @package _global_
# blend with Chronos-2 as a further member. It needs the extra chronos and a download.
defaults:
  - blend
  - /forecaster@forecaster.members.chronos: chronos
  - override /ensembler: with_pretrained
