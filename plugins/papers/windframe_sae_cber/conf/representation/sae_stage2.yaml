# The 13 second-stage features of Tasnim et al.'s stacked autoencoder.
name: sae
widths: [25, 13]
iterations: [100, 50]
sparsity_target: 0.01
sparsity_weight: 0.0
weight_decay: 0.0
max_rows: ${by_budget:1000,20000,1000000}
