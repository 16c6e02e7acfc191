"""Weather, measured and forecast."""
