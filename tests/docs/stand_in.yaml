# Stands for the reader's own case in the manual's commands.
name: stand-in
lost_load_cost: 10000
time: {step_hours: 12}
loads:
  town: {demand: [60, 100]}
generators:
  gas:
    capacity: 100
    unit_size: 25
    marginal_cost: 60
    emission_rate: 0.4
    forced_outage_rate: 0.05
    repair_hours: 24
    build: {max: 200, capex: 900000, lifetime: 25}
renewables:
  wind: {availability: [0.6, 0.2], uncertainty: {inner: 0.1, outer: 0.4}, build: {max: 200, annual_cost: 110000}}
