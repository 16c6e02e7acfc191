# @package _global_
# @implied_by farm.power,farm.weather
# Your own files: farm.power=scada.csv, and perhaps farm.weather=nwp.csv.
farm:
  source: file
  power: null
  weather: null
  capacity: null
  timezone: null
