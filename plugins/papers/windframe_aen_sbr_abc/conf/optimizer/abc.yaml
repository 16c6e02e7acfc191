# An artificial bee colony tunes the regressor on validation rows. loss=mape is Li and Yang's cost.
name: abc
evaluations: ${by_budget:8,50,500}
loss: ${when:as_published,mape,rmse}
sources: ${by_budget:2,4,10}
limit: null
