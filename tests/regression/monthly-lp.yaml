horizon: {first: 2030, last: 2032}
discount_rate: 0.05
time: {step_hours: 24}
limits: {reserve_margin: 0.15}
loads:
  town: {demand: 1, peak: {2030: 100, 2032: 180}}
generators:
  coal: {capacity: 120, marginal_cost: 31, emission_rate: 0.9, retired: 2031-07}
  gas: {unit_size: 50, marginal_cost: 74, emission_rate: 0.4, build: {annual_cost: 52000}}
  nuclear: {unit_size: 80, marginal_cost: 9, build: {max: 80, annual_cost: 400000}}
