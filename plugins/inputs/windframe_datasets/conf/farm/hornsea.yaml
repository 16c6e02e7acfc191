# @package _global_
# Hornsea 1, offshore, 1,200 MW. Its weather is newer than a day-ahead forecast could have.
defaults:
  - override /task: day_ahead

farm:
  source: hornsea
  with_weather: true
