# Random search tunes the regressor on validation rows.
name: random
evaluations: ${by_budget:8,50,500}
loss: rmse
