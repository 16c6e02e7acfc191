# Caps each sum of farms at what it may feed in. farm.export_limit switches it on.
name: group_limit
