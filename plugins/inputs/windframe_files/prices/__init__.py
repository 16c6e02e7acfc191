"""Day-ahead and imbalance prices, as their publishers give them."""
