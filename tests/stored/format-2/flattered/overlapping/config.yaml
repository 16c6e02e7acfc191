method: climatology
farm: {name: demo, source: simulation, count: 1, start: '2023-01-01', end: '2023-01-09',
  seed: 0}
task:
  name: day_ahead
  step: 1h
  horizon: 3h
  every: 1h
  gate: null
  quantiles: []
  total: false
  start: null
  end: null
  test_share: 0.2
  test_start: null
  period: test
  validation_start: null
  refit: null
  history: null
  train_every: 12h
  train_horizon: null
  causal: true
  in_sample: false
features: {name: none}
representation: {name: none}
regressor: {name: none}
ensembler: {name: none}
optimizer: {name: none}
forecaster: {name: climatology}
market: {name: penalties, short: 3, long: 1}
budget: {name: standard}
seed: 0
out: null
overwrite: false
device: auto
format: 2
