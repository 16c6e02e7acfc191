# One ARMA(1,1) on the last 30 days of power, estimated anew at each origin.
name: rolling_arma
# The only window that Jiang et al. state for an ARMA is one day.
days: ${when:as_published,1,${by_budget:7,30,30}}
