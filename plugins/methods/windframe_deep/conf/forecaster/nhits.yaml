# N-HiTS (Challu et al. 2023).
defaults:
  - neuralforecast
  - _self_

model: NHITS
settings:
  mlp_units: ${by_budget:[[8,8]],[[128,128]],[[512,512]]}
history: ${by_budget:6,6,48}  # longer ones overfit the windows of a year or two
learning_rate: ${by_budget:0.01,0.003,0.001}
