# A day ahead on the farms whose weather is, or may be, newer than a real forecast could have.
version: 1
boards:
  - {farm: hornsea, task: day_ahead, remark: flattered by its weather}
  - {farm: longyuan11, task: day_ahead, remark: flattered by its weather}
  - {farm: longyuan12, task: day_ahead, remark: flattered by its weather}
  - {farm: longyuan16, task: day_ahead, remark: flattered by its weather}
