# A random forest whose leaves give quantiles.
name: quantile_forest
trees: ${by_budget:10,100,500}
min_leaf_rows: 10
row_share: 0.25
column_share: 0.2
max_rows: ${by_budget:3000,100000,300000}
