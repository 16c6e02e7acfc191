# Each midnight, the next seven days. Tested on the last 20 %.
name: week_ahead
step: 1h
every: 1d
horizon: 7d
test_share: 0.2
quantiles: [0.1, 0.5, 0.9]
