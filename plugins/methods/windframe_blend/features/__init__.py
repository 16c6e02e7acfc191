"""Features that describe the wind around each target, for any regressor."""
