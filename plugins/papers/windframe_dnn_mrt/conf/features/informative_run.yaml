# DNN-MRT's 124 inputs: lags, from the weather run that mutual information picks.
name: informative_run
steps: 24
