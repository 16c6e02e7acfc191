"""`farm.forecasts`: others' forecasts of power, as inputs of a method."""
