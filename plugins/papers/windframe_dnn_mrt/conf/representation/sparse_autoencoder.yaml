# The code of DNN-MRT's sparse autoencoder.
name: sparse_autoencoder
layers:
  - {units: 30, epochs: 500, l2: 3.0e-5, activation: 0.15}
epochs: ${by_budget:2,20,500}
max_rows: ${by_budget:1000,30000,1000000}
