# Adds sums of farms as further farms. farm.groups switches it on.
name: groups
