# Jiang et al.: a boosted vote of ARMA(1,1) models, one from each recent day. Power alone.
name: boosted_arma
rounds: 30
form: ${when:as_published,direct,iterated}
likelihood: restricted
identify: ${as_published}
