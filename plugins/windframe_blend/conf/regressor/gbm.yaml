# Gradient-boosted trees, by LightGBM.
name: gbm
trees: ${by_budget:60,200,800}
learning_rate: ${by_budget:0.2,0.08,0.02}
leaves: ${by_budget:31,63,63}
min_leaf_rows: 400
max_rows: ${by_budget:50000,2000000,20000000}
