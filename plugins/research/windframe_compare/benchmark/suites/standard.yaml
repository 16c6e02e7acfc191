# The public sets that can be downloaded, onshore and offshore, from an hour to two days ahead.
# Origins 7 h or 13 h apart meet every hour of the day, and keep slow methods affordable.
version: 1
boards:
  - {farm: gefcom2012, task: gefcom2012}
  - {farm: gefcom2014, task: day_ahead}
  - {farm: wf2, task: day_ahead}
  - {farm: gefcom2012, task: hour_ahead, task.every: 13h, task.train_every: 1h}
  - {farm: kelmarsh, task: three_hours, task.every: 7h, task.train_every: 1h}
  # Their weather is, or may be, newer than a forecast could have. So here they go without it.
  - {farm: hornsea, task: three_hours, task.every: 7h, task.train_every: 1h,
     farm.with_weather: false, remark: without weather}
  - {farm: longyuan16, task: three_hours, task.every: 7h, task.train_every: 1h,
     farm.with_weather: false, remark: without weather}
stored:
  [climatology, power_curve, ridge, gbm, blend, chronos, dnn_mrt, sae_cber, aen_sbr_abc, boosted_arma]
