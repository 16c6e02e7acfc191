# @package _global_
# Longyuan Power's site 11, in China, with forecasts whose issue times are unknown.
defaults:
  - override /task: day_ahead

farm:
  source: longyuan
  site: 11
  operator_forecast: false
  with_weather: true
