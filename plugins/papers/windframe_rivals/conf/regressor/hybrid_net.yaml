# Amjady et al.'s engine: a radial basis net, then three nets in series, refined by a swarm.
name: hybrid_net
centres: 50
units: 8
steps: ${by_budget:5,30,300}
reach: 0.003
optimizer:
  name: pso
  evaluations: ${by_budget:20,600,10000}
  particles: ${by_budget:5,20,40}
max_rows: ${by_budget:1000,30000,200000}
