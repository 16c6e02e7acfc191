"""Power and capacity."""
