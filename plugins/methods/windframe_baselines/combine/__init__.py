"""`combine`: weighs others' forecasts of power by their recent errors."""
