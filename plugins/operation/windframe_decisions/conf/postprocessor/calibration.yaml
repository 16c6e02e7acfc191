# Moves each quantile until outcomes fall below it as often as it says, and widens it for late readings.
name: calibration
rate: 0.25
warm_up: 60d
memory: 30d
