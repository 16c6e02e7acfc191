# One imbalance price, which moves against you by `impact` for each MWh of your own imbalance.
name: single_price
prices: null
price_delay: 1d
impact: null  # without it, the bid is the forecast
