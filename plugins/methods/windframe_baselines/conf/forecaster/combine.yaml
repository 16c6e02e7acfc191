# Others' forecasts, from farm.forecasts, with weights that follow their recent errors.
name: combine
half_life: 5d
memory: 30d
