"""Open-Meteo: its models, its HTTP interface, and the cache of its runs."""
