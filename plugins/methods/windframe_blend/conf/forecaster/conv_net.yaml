# A small dilated convolutional net over whole weather runs.
name: conv_net
width: ${by_budget:16,32,64}
learning_rate: ${by_budget:0.004,0.007,0.004}
passes: ${by_budget:5,20,20}
max_steps: ${by_budget:150,3000,30000}
expects_gaps: true
damps_slow_inputs: true
