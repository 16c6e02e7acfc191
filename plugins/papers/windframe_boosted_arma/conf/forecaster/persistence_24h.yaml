# The mean power of the last 24 hours, at every lead.
name: persistence_24h
