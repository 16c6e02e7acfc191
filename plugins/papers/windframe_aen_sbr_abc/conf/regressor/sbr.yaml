# Sparse Bayesian regression with an RBF kernel. It gives quantiles of its own.
name: sbr
width: 30.0
max_basis: ${by_budget:100,1000,4000}
search: ${when:as_published,paper,refine}
noise_model: ${when:as_published,gaussian,by_level}
anchor: ${when:as_published,null,power_origin-0}
