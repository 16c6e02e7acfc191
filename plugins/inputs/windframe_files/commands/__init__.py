"""`inspect`, `sample` and `score`."""
