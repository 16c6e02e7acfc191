# @package _global_
# GEFCom2012's farm 3, with the other six as context.
defaults:
  - override /task: hour_ahead

farm:
  source: gefcom2012
  farms: [wf3]
