# A particle swarm tunes the regressor on validation rows.
name: pso
evaluations: ${by_budget:8,50,500}
loss: rmse
particles: ${by_budget:3,8,20}
inertia: 0.7298
attraction: 1.4962
