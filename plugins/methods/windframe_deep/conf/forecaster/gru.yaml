# A recurrent encoder and decoder.
name: gru
width: ${by_budget:8,32,64}
history: ${by_budget:6,24,48}
max_steps: ${by_budget:25,2000,20000}
learning_rate: ${by_budget:0.03,0.003,0.002}
patience: ${by_budget:25,150,1000}
max_rows: ${by_budget:5000,100000,1000000}
