"""SQL input: `farm.power=postgresql://…` with `farm.query`."""
