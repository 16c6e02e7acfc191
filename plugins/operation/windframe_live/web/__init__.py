"""The page and the API. Both only read."""
