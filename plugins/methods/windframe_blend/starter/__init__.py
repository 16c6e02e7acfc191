"""A forecast from the first day: the physical curve, bent to a few readings, and corrected."""
