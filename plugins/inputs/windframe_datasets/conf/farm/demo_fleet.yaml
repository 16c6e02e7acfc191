# @package _global_
# Three simulated farms.
defaults:
  - override /task: day_ahead

farm:
  source: simulation
  count: 3
  start: "2023-01-01"
  end: "2024-07-01"
  seed: 0
