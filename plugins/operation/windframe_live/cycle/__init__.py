"""One cycle: take in what is new, score what has come true, refit if due, and forecast."""
