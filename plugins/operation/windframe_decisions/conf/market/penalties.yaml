# Fixed costs for each MWh that is short of the bid, or beyond it.
name: penalties
