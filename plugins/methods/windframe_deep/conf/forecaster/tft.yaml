# The Temporal Fusion Transformer (Lim et al. 2021).
defaults:
  - neuralforecast
  - _self_

model: TFT
settings:
  hidden_size: ${by_budget:4,16,128}
  n_head: ${by_budget:1,2,4}
history: ${by_budget:6,12,48}
batch_size: ${by_budget:16,32,64}
learning_rate: ${by_budget:0.03,0.005,0.001}
