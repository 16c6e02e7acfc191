"""`market=…`: turn a forecast into a bid, and score it in money."""
