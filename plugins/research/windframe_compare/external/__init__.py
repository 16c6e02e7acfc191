"""`windframe.score`: forecasts that were made elsewhere, scored as a run beside backtests."""
