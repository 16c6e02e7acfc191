method: power_curve
farm: {name: file, source: file, power: power.csv.gz, weather: series.csv.gz,
  capacity: 50MW, timezone: UTC, availability: outages.csv}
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
features: {name: none}
representation: {name: none}
regressor: {name: none}
ensembler: {name: none}
optimizer: {name: none}
forecaster: {name: power_curve, bins: 30}
market: {name: single_price, prices: prices.csv, price_delay: 1d, impact: 0.0}
budget: {name: standard}
seed: 0
out: null
overwrite: false
device: auto
format: 2
