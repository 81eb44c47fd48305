# All numbers are synthetic.
format: 1
currency: EUR
discount_rate: 0.05
lost_load_cost: 3000
solver: {gap: 1e-8}
time: {period_hours: 2, weights: [3000, 1380]}
buses: [NO, "01"]
profiles:
  breeze: {file: series.csv, column: wind}
fuels:
  gas: {price: 20, emission_factor: 0.2}
loads:
  town: {bus: "01", demand: {file: series.csv, column: load}}
generators: generators.csv
renewables:
  wind: {bus: NO, availability: breeze, uncertainty: {inner: 0.1, outer: 0.3}, build: {max: 200, annual_cost: 90000}}
storage:
  battery: {bus: "01", charge_efficiency: 0.9, build: {annual_cost: 10000, annual_energy_cost: 8000}}
lines:
  tie: {from: NO, to: "01", reactance: 0.1, capacity: 40, build: {annual_cost: 5000}}
markets:
  abroad: {bus: NO, price: [20, 30, 90, 60], max_import: 5, max_export: 10}
