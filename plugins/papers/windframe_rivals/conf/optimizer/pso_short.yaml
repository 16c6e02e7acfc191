# A small particle swarm, for regressors that are slow to fit.
defaults:
  - pso
  - _self_

evaluations: ${by_budget:6,16,200}
particles: ${by_budget:3,4,20}
