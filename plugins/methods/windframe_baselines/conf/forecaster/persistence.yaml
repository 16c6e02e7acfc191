# The last known power, at every lead.
name: persistence
