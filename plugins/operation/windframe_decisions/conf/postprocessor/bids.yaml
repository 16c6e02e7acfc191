# Adds the bid that earns most on average. A market switches it on.
name: bids
