# 13 statistics of each window and of its spectrum.
name: statistics
