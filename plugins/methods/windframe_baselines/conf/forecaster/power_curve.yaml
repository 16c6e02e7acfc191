# Forecast wind through a power curve that is learned from it.
name: power_curve
bins: 30
