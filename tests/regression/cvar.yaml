horizon: {first: 2030, last: 2031}
solver: {gap: 1.0e-8}
methods:
  cvar: {confidence: 0.75, limit: 7.0e+7}
loads:
  town: {peak: 100, energy: 600000}
fuels:
  oil: {price: {paths: [[20, 22], [30, 28], [35, 41], [90, 110]]}, emission_factor: 0.7}
generators:
  old: {capacity: 100, fuel: oil, heat_rate: 1}
  hydro: {marginal_cost: 2, build: {annual_cost: 430000}}
