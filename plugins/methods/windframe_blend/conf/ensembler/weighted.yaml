# A weighted mean, with weights and quantiles from out-of-sample blocks.
name: weighted
folds: ${by_budget:2,null,10}  # null is five, and four with ample rows
least_gain: 0.005
