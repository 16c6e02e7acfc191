# Keeps the columns that tell most about power, by mutual information, and repeat no other.
name: information_filter
relevance: 0.02
redundancy: 0.6
max_columns: 20
