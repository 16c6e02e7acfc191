"""`farm.groups` and `farm.export_limit`: sums of farms, and caps on what they may feed in."""
