# Simulated farms, to try a method in seconds.
version: 1
boards:
  - {farm: demo, task: day_ahead, farm.end: "2023-06-01"}
  - {farm: demo, task: three_hours, farm.end: "2023-06-01"}
  - {farm: demo_fleet, task: day_ahead, farm.end: "2023-06-01", farm.count: 2, farm.seed: 1}
