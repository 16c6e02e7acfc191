"""What is watched, and the alerts that come of it."""
