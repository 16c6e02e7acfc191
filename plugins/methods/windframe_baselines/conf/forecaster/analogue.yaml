# The power that followed the most similar past forecasts.
name: analogue
members: ${by_budget:20,50,50}
reach: 2
direction_weight: 0.2
hour_weight: 0.2
power_weight: 3.0
max_rows: ${by_budget:5000,50000,1000000}
