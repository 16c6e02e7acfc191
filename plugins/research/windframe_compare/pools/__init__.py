"""`windframe pools`: backtest a fleet that is too large for memory, a part at a time."""
