# A pretrained Chronos model, with the weather as covariates.
name: chronos
model: ${by_budget:amazon/chronos-bolt-tiny,amazon/chronos-2,amazon/chronos-2}
revision: null
context: ${by_budget:64,512,2048}
covariates: [speed, u, v]
