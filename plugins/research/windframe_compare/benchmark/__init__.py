"""`windframe benchmark`: suites, and the results that are stored with them."""
