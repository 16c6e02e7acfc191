# @package _global_
# Longyuan Power's site 12, in China, with forecasts whose issue times are unknown.
defaults:
  - override /task: day_ahead

farm:
  source: longyuan
  site: 12
  operator_forecast: false
  with_weather: true
