# Genetic programming evolves a formula over the members' forecasts.
name: genetic
population: ${by_budget:30,200,500}
generations: ${by_budget:5,30,200}
mutation: 0.2
meta_share: 0.2
max_rows: ${by_budget:1000,10000,100000}
