# One deep sparse autoencoder with a linear output.
name: sparse_stack
layers:
  - {units: 30, epochs: 500, l2: 3.0e-5, activation: 0.15}
  - {units: 5, epochs: 250, l2: 1.0e-5}
pretraining_epochs: ${by_budget:1,4,500}
epochs: ${by_budget:2,20,200}
min_steps: ${by_budget:0,1000,1000}
max_rows: ${by_budget:1000,30000,1000000}
batch_size: ${by_budget:128,128,1024}
checkpoint: ${by_budget:false,false,true}
