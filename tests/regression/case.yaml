# Three days of four steps, for every method that plans one year.
lost_load_cost: 3000
solver: {gap: 1.0e-8}
time: {step_hours: 6, period_hours: 24}
loads:
  town: {demand: [61, 93, 118, 84, 57, 101, 126, 79, 66, 88, 109, 72]}
generators:
  coal: {capacity: 40, marginal_cost: 31, emission_rate: 0.9}
  gas: {marginal_cost: 74, emission_rate: 0.4, build: {max: 200, annual_cost: 52000}}
renewables:
  wind:
    availability: [0.71, 0.52, 0.18, 0.33, 0.82, 0.27, 0.11, 0.46, 0.39, 0.64, 0.23, 0.58]
    uncertainty: {inner: 0.1, outer: 0.4}
    build: {max: 300, annual_cost: 110000}
methods:
  stochastic: {samples: 4}
  bi-interval: {max_shed: 0.05}
  chance-constrained: {utilisation: 0.99, risk: 0.34}
