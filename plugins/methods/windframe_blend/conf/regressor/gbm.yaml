# Gradient-boosted trees, by LightGBM.
name: gbm
trees: ${by_budget:60,150,800}
learning_rate: ${by_budget:0.2,0.1,0.02}
leaves: ${by_budget:31,63,63}
min_leaf_rows: 400
column_share: ${by_budget:0.25,0.25,0.35}
trees_per_sample: ${by_budget:4,4,1}
ample_rows: ${by_budget:null,60000,null}
max_rows: ${by_budget:50000,2000000,20000000}
