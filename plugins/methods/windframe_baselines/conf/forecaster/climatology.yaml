# Each farm's mean and quantiles over the training period.
name: climatology
