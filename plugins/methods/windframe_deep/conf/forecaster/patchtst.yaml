# PatchTST (Nie et al. 2023).
defaults:
  - neuralforecast
  - _self_

model: PatchTST
settings:
  hidden_size: ${by_budget:8,16,128}
  linear_hidden_size: ${by_budget:8,64,256}
  n_heads: ${by_budget:1,4,16}
  encoder_layers: ${by_budget:1,3,3}
  patch_len: ${by_budget:6,16,16}
  stride: ${by_budget:6,8,8}
  revin: false  # it would hide the level of power, and so how far that must fall back to the mean
history: ${by_budget:12,96,336}
learning_rate: ${by_budget:0.01,0.002,0.0005}
