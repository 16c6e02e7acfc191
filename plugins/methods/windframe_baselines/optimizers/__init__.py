"""General optimizers, for any regressor that declares a search space."""
