# Grassi and Vecchio's net: three tanh units, three sigmoid units and one output.
name: small_net
hidden: [3, 3]
activations: [tanh, sigmoid]
training: lm
steps: ${by_budget:8,40,300}
max_rows: ${by_budget:1000,30000,200000}
