# @package _global_
# One simulated farm.
defaults:
  - override /task: day_ahead

farm:
  source: simulation
  count: 1
  start: "2023-01-01"
  end: "2024-07-01"
  seed: 0
