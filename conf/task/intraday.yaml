# At every step, the next 8 hours. Tested on the last 20 %.
name: intraday
step: 1h
every: step
horizon: 8h
test_share: 0.2
quantiles: [0.1, 0.5, 0.9]
