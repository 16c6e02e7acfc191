# @package _global_
# 49 Australian weather stations: daily wind through a turbine's power curve.
defaults:
  - override /task: next_day

farm:
  source: bom
  farms: null
  curve: null
