method: power_curve
farm:
  name: demo
  source: simulation
  count: 2
  start: '2023-01-01'
  end: '2023-02-02'
  seed: 0
  groups:
    pair: [simulated_1, simulated_2]
  export_limit: {pair: 70MW}
task:
  name: day_ahead
  step: 1h
  horizon: 3h
  every: 1d
  gate: null
  quantiles: [0.1, 0.5, 0.9]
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
  folds: 1
  scenarios: 4
features: {name: none}
representation: {name: none}
regressor: {name: none}
ensembler: {name: none}
optimizer: {name: none}
forecaster: {name: power_curve, bins: 30}
postprocessor:
  calibration: {name: calibration, rate: 0.25, warm_up: 60d, memory: 30d}
market: {name: penalties, short: 30, long: 10}
budget: {name: standard}
seed: 0
out: null
overwrite: false
device: auto
format: 3
