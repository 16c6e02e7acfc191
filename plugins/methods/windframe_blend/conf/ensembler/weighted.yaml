# A weighted mean, with weights and quantiles from out-of-sample blocks.
name: weighted
folds: ${by_budget:2,5,10}
least_gain: 0.005
