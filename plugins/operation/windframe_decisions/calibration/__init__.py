"""Quantiles that stay honest while a farm changes, or its readings are late."""
