# Caps each farm at what it may feed in. farm.export_limit switches it on.
name: export_limit
