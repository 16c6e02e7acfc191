# ARIMA on power alone, forecast from each origin.
name: arima
order: [2, 1, 1]
max_rows: ${by_budget:1000,8760,1000000}
