"""From a table's columns to instants, on a regular grid."""
