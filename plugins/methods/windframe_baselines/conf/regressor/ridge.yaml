# Ridge regression on standardised columns.
name: ridge
alpha: 10.0
