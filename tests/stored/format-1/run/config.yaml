method: gbm
farm: {name: demo, source: simulation, count: 1, start: '2023-01-01', end: '2023-02-01',
  seed: 0}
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
features: {name: wind, neighbours: 10, memory: 30d}
representation: {name: none}
regressor: {name: gbm, trees: 60, learning_rate: 0.2, leaves: 31, min_leaf_rows: 400,
  max_rows: 50000}
ensembler: {name: none}
optimizer: {name: none}
forecaster: {name: pipeline, transfer: true}
budget: {name: quick}
seed: 0
out: null
overwrite: false
device: auto
