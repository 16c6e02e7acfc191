# Any of neuralforecast's models, such as forecaster.model=TiDE, at the library's own sizes.
name: neuralforecast
model: NHITS
settings: {}
history: ${by_budget:16,24,48}
max_steps: ${by_budget:10,2000,20000}
batch_size: ${by_budget:16,64,64}
learning_rate: 0.001
patience: ${by_budget:25,150,1000}
max_rows: ${by_budget:5000,100000,1000000}
