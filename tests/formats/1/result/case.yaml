format: 1
name: format-1
currency: EUR
discount_rate: 0.05
lost_load_cost: 3000.0
solver: {gap: 1.0e-08}
time:
  period_hours: 2.0
  weights: [3000.0, 1380.0]
profiles:
  breeze: [0.8, 0.3, 0.1, 0.5]
buses: ['NO', '01']
loads:
  town:
    bus: '01'
    demand: [50.0, 80.0, 100.0, 60.0]
generators:
  turbine:
    bus: '01'
    capacity: 20.0
    unit_size: 25.0
    build: {lifetime: 20.0, capex: 500000.0}
    fuel: gas
    heat_rate: 2.5
renewables:
  wind:
    bus: 'NO'
    build: {max: 200.0, annual_cost: 90000.0}
    availability: breeze
    uncertainty: {inner: 0.1, outer: 0.3}
storage:
  battery:
    bus: '01'
    build: {annual_cost: 10000.0, annual_energy_cost: 8000.0}
    charge_efficiency: 0.9
lines:
  tie:
    capacity: 40.0
    build: {annual_cost: 5000.0}
    from: 'NO'
    to: '01'
    reactance: 0.1
markets:
  abroad:
    bus: 'NO'
    price: [20.0, 30.0, 90.0, 60.0]
    max_import: 5.0
    max_export: 10.0
fuels:
  gas: {price: 20.0, emission_factor: 0.2}
limits: {co2: 60000.0}
