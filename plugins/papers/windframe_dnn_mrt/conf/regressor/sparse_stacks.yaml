# DNN-MRT's nine deep sparse autoencoders, each a member of the ensemble.
name: sparse_stack
pretraining_epochs: ${by_budget:1,1,500}
epochs: ${by_budget:2,8,200}
min_steps: ${by_budget:0,1000,1000}
max_rows: ${by_budget:1000,30000,1000000}
batch_size: ${by_budget:128,128,1024}
checkpoint: ${by_budget:false,false,true}
learning_rate: ${by_budget:0.003,0.001,0.001}

# Tables 2–10. Every layer has sparsity 4, and activation 0.1 unless it says otherwise.
variants:
  auto1:
    layers:
      - {units: 250, epochs: 500, l2: 3.0e-5, activation: 0.15}
      - {units: 220, epochs: 250, l2: 1.0e-5}
      - {units: 200, epochs: 200, l2: 1.0e-5}
      - {units: 175, epochs: 175, l2: 1.0e-5}
      - {units: 150, epochs: 150, l2: 1.0e-5}
      - {units: 100, epochs: 150, l2: 1.0e-5}
      - {units: 75, epochs: 200, l2: 2.0e-5}
      - {units: 50, epochs: 200, l2: 2.0e-5}
  auto2:
    layers:
      - {units: 250, epochs: 500, l2: 3.0e-5, activation: 0.15}
      - {units: 220, epochs: 250, l2: 1.0e-5}
      - {units: 200, epochs: 200, l2: 1.0e-5}
      - {units: 175, epochs: 175, l2: 1.0e-5}
      - {units: 150, epochs: 150, l2: 1.0e-5}
      - {units: 100, epochs: 150, l2: 1.0e-5}
      - {units: 75, epochs: 200, l2: 2.0e-5}
      - {units: 50, epochs: 200, l2: 2.0e-5}
      - {units: 20, epochs: 200, l2: 2.0e-5}
  auto3:
    layers:
      - {units: 30, epochs: 500, l2: 3.0e-5, activation: 0.15}
      - {units: 5, epochs: 250, l2: 1.0e-5}
  auto4:
    layers:
      - {units: 300, epochs: 500, l2: 3.0e-5, activation: 0.15}
      - {units: 250, epochs: 250, l2: 1.0e-5}
      - {units: 220, epochs: 200, l2: 1.0e-5}
      - {units: 205, epochs: 175, l2: 1.0e-5}
      - {units: 140, epochs: 150, l2: 1.0e-5}
      - {units: 90, epochs: 150, l2: 1.0e-5}
      - {units: 60, epochs: 200, l2: 2.0e-5}
      - {units: 55, epochs: 200, l2: 2.0e-5}
      - {units: 30, epochs: 200, l2: 2.0e-5}
      - {units: 15, epochs: 200, l2: 2.0e-5}
  auto5:
    layers:
      - {units: 300, epochs: 500, l2: 3.0e-5, activation: 0.15}
      - {units: 220, epochs: 250, l2: 1.0e-5}
      - {units: 200, epochs: 200, l2: 1.0e-5}
      - {units: 175, epochs: 175, l2: 1.0e-5}
      - {units: 150, epochs: 150, l2: 1.0e-5}
      - {units: 100, epochs: 150, l2: 1.0e-5}
      - {units: 75, epochs: 200, l2: 2.0e-5}
      - {units: 50, epochs: 200, l2: 2.0e-5}
      - {units: 20, epochs: 200, l2: 2.0e-5}
  auto6:
    layers:
      - {units: 160, epochs: 500, l2: 4.0e-5, activation: 0.15}
      - {units: 220, epochs: 250, l2: 1.0e-5}
      - {units: 200, epochs: 200, l2: 1.0e-5}
      - {units: 175, epochs: 175, l2: 1.0e-5}
      - {units: 150, epochs: 150, l2: 1.0e-5}
      - {units: 100, epochs: 150, l2: 1.0e-5}
      - {units: 75, epochs: 200, l2: 2.0e-5}
      - {units: 50, epochs: 200, l2: 2.0e-5}
      - {units: 20, epochs: 200, l2: 2.0e-5}
  auto7:
    layers:
      - {units: 200, epochs: 500, l2: 4.0e-5, activation: 0.15}
      - {units: 150, epochs: 250, l2: 1.0e-5}
      - {units: 120, epochs: 200, l2: 1.0e-5}
      - {units: 100, epochs: 175, l2: 1.0e-5}
      - {units: 75, epochs: 150, l2: 1.0e-5}
      - {units: 50, epochs: 150, l2: 1.0e-5}
      - {units: 25, epochs: 250, l2: 1.0e-5}
  auto8:
    layers:
      - {units: 150, epochs: 500, l2: 4.0e-5, activation: 0.15}
      - {units: 100, epochs: 275, l2: 1.0e-5}
      - {units: 70, epochs: 275, l2: 1.0e-5}
      - {units: 50, epochs: 275, l2: 1.0e-5}
      - {units: 5, epochs: 275, l2: 1.0e-5}
  auto9:
    layers:
      - {units: 200, epochs: 500, l2: 4.0e-5, activation: 0.15}
      - {units: 150, epochs: 250, l2: 1.0e-5}
      - {units: 120, epochs: 200, l2: 1.0e-5}
      - {units: 100, epochs: 175, l2: 1.0e-5}
      - {units: 75, epochs: 150, l2: 1.0e-5}
      - {units: 50, epochs: 150, l2: 1.0e-5}
