# Recent power, and forecast wind at the target and before it.
name: lags
steps: 24
