"""`windframe reproduce`, which runs a paper's experiment, and the switch `as_published`."""
