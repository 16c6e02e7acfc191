"""Available capacity: a column beside the power, a plan, or notices of outages."""
