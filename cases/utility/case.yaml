# yaml-language-server: $schema=../../schemas/case.schema.json
#
# Every number here and in fleet.csv, forecasts.csv and capital_costs.csv is assumed: chosen for this case, to be of a
# believable size. The series are synthetic, from the seeded generator in the gep repository (python -m cases.generate).
name: utility
description: >-
  A utility's resource plan for two zones, from 2026 to 2045.
  It decides which coal and gas plants to retire, and what to build under a clean-energy standard, a CO2 cap and a
  reserve margin. There are tax credits, lead times, a hybrid plant, flexible demand and falling capacity credits. The
  utility is made up: its numbers are assumed, and its weather and demand are synthetic.
currency: USD
discount_rate: 0.05  # assumed, in real terms
inflation: 0.025  # assumed
lost_load_cost: 10000  # assumed
method: deterministic

horizon: {first: 2026, last: 2045, years: [2026, 2030, 2034, 2038, 2042], build_rates: behind}  # assumed
# `check: true` also runs the plan on all hours, which takes longer than finding it.
time: {period_hours: 24, reduce: {periods: 12, by: rescaled-medoids, check: false}}  # assumed

profiles:  # synthetic
  sun: {file: series.csv, column: solar}

buses: [city, plains]

loads:  # assumed, with synthetic shapes
  metro:
    bus: city
    demand: {file: series.csv, column: metro}
    peak: {file: forecasts.csv, column: metro_peak_mw}
    shift: {share: 0.04, window_hours: 12, cost: 15}
  industry:
    bus: plains
    demand: {file: series.csv, column: industry}
    peak: {start: 700, growth: 0.01, compounding: yearly}
    interrupt: {share: 0.15, cost: 400, max_hours: 60}

fuels:  # in MMBtu; assumed
  coal: {price: {file: forecasts.csv, column: coal_price}, emission_factor: 0.095}
  gas:
    price: {file: forecasts.csv, column: gas_price}
    monthly: [1.25, 1.2, 1.05, 0.9, 0.85, 0.9, 0.95, 0.95, 0.9, 0.9, 1.0, 1.15]
    emission_factor: 0.053

generators:  # assumed
  file: fleet.csv
  rename: {Plant: name, Zone: bus, Net MW: capacity}
  ignore: [Notes]

renewables:  # assumed, with synthetic weather
  wind:
    bus: plains
    capacity: 300
    availability: {file: series.csv, column: wind}
    fixed_om: 42000
    build:
      capex: {file: capital_costs.csv, row: wind}
      lifetime: 28
      max_per_year: 300
      max_in_service: 3600
      production_credit: {per_mwh: {2030: 27, 2034: 0}, years: 10}
  solar:
    bus: city
    capacity: 100
    availability: sun
    fixed_om: 20000
    build: {capex: {file: capital_costs.csv, row: solar}, lifetime: 28, max: 1500, investment_credit: {2030: 0.3, 2034: 0}}
  mesa_solar:
    bus: city
    technology: solar
    availability: {values: sun, scale: 1.05}
    fixed_om: 20000
    build: {capex: {file: capital_costs.csv, row: mesa_solar}, lifetime: 28, investment_credit: {2030: 0.3, 2034: 0}}

storage:  # assumed
  battery:
    bus: city
    charge_efficiency: 0.93
    discharge_efficiency: 0.93
    discharge_cost: 10  # wear
    dependable: 0.9
    dependable_hours: 4
    fixed_om: 10000
    build:
      capex: {file: capital_costs.csv, row: battery_power}
      energy_capex: {file: capital_costs.csv, row: battery_energy}
      lifetime: 16
      investment_credit: {2034: 0.3, 2038: 0}
  mesa_battery:
    bus: city
    technology: battery
    duration: 4
    dependable: 0.9
    charge_efficiency: 0.93
    discharge_efficiency: 0.93
    discharge_cost: 10  # wear
    fixed_om: 10000
    build:
      capex: {file: capital_costs.csv, row: mesa_battery_power}
      energy_capex: {file: capital_costs.csv, row: battery_energy}
      lifetime: 16
      investment_credit: {2034: 0.3, 2038: 0}

connections:  # assumed: a spare point of interconnection, which makes the hybrid cheaper to build
  mesa: {assets: [mesa_solar, mesa_battery], capacity: 300}

links:  # assumed
  corridor:
    from: plains
    to: city
    capacity: 1200
    reversible: true
    build: {capex: 700000, lifetime: 40, lead_years: 8, max: 1500, discount_rate: 0.04}

markets:  # assumed
  neighbour:
    bus: city
    price: {values: {file: series.csv, column: price}, scale: {file: forecasts.csv, column: market_price}}
    max_import: 250
    max_export: 150
    emission_rate: 0.43

capacity_credits:  # assumed
  wind: [[0, 0.22], [800, 0.12], [2000, 0.06]]
  solar: [[0, 0.5], [400, 0.25], [1000, 0.08]]
  battery: [[0, 0.95], [500, 0.75], [1200, 0.45]]

limits:  # assumed
  reserve_margin: 0.15
  co2: {2026: 1.1e+7, 2042: 4.0e+6}

policies:  # assumed
  clean_energy: {measure: generation, of: [wind, solar, hydro], min_share: {2030: 0.35, 2042: 0.65}, first: 2030, penalty: 60}
  city_capacity: {measure: dependable, of: [coal, gas, battery], in: [city], min_share: 0.6}
  storage_mandate: {measure: capacity, of: [battery], min: 300, first: 2034}
  interconnection_queue: {measure: new_capacity, of: [wind, solar, battery], max: 550}
