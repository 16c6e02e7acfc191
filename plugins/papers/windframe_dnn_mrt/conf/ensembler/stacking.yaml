# A deep belief network learns from the members' forecasts and the inputs.
defaults:
  - /regressor@regressor: dbn
  - _self_

name: stacking
meta_share: 0.2222
residual: ${when:as_published,false,true}
