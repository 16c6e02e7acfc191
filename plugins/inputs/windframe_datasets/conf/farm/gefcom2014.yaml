# @package _global_
# The ten zones of GEFCom2014.
defaults:
  - override /task: gefcom2014

farm:
  source: gefcom2014
