# GPeANN's five small nets, each a member of the ensemble.
name: small_net
steps: ${by_budget:5,30,300}
max_rows: ${by_budget:1000,30000,200000}
variants:
  lm: {hidden: [8], activations: [tanh], training: lm}
  bfgs: {hidden: [8], activations: [tanh], training: bfgs}
  bayesian: {hidden: [8], activations: [tanh], training: bayesian}
  sigmoid: {hidden: [5], activations: [sigmoid], training: lm}
  two_layers: {hidden: [6, 4], activations: [tanh, tanh], training: lm}
