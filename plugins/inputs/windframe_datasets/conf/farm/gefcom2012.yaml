# @package _global_
# All seven farms of GEFCom2012.
defaults:
  - override /task: gefcom2012

farm:
  source: gefcom2012
