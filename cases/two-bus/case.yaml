# yaml-language-server: $schema=../../schemas/case.schema.json
#
# Every number is marked:
#   published  read in the source named
#   assumed    chosen for this case
#   synthetic  drawn by the seeded generator in the gep repository (python -m cases.generate)
#
# The study is that of Bødal, Botterud and Korpås (2022). Its published figures were read in Wang et al. (2021), a text
# that was retracted for its overlap with theirs. Their series are not public, so results compare in kind only.
name: two-bus
description: >-
  A northern town whose winter demand outgrows its one line to the market.
  Wind and a battery may be added, and must keep to a day-ahead schedule. The line, costs and unit sizes follow Bødal et
  al. (2022); demand, prices, wind and its forecasts are synthetic. This is the quick version, with few scenarios and a
  short horizon; full.yaml has the size of the published study.
currency: EUR
discount_rate: 0.05  # assumed
lost_load_cost: 10000  # published

method: srhd-benders
methods:
  srhd-benders: {cut: a, horizon_hours: 72, samples: 30, scenarios: 5}  # assumed

buses: [town, grid]

lines:
  line: {from: grid, to: town, capacity: 130, reactance: 1}  # published; a lone line's reactance has no effect

markets:
  market:
    bus: grid
    price: {file: series.csv, column: price}  # synthetic
    regulation_premium: 0.3  # published

loads:
  demand:
    bus: town
    demand: {file: series.csv, column: demand}  # synthetic
    energy: 1.0e+6  # published

renewables:
  wind:
    bus: town
    unit_size: 3  # published
    fixed_om: 30000  # published
    build: {capex: 930000, lifetime: 25, max: 500}  # capex published; the rest assumed
    availability: {file: series.csv, column: wind}  # synthetic
    forecast:
      reach_hours: 80  # published
      autocorrelation: 0.95  # synthetic: that of the generator's weather
      quantiles:  # synthetic, like those below
        0.05: {file: series.csv, column: day1_q05}
        0.25: {file: series.csv, column: day1_q25}
        0.5: {file: series.csv, column: day1_q50}
        0.75: {file: series.csv, column: day1_q75}
        0.95: {file: series.csv, column: day1_q95}
      days_ahead:
        2:
          quantiles:
            0.05: {file: series.csv, column: day2_q05}
            0.25: {file: series.csv, column: day2_q25}
            0.5: {file: series.csv, column: day2_q50}
            0.75: {file: series.csv, column: day2_q75}
            0.95: {file: series.csv, column: day2_q95}
        3:
          quantiles:
            0.05: {file: series.csv, column: day3_q05}
            0.25: {file: series.csv, column: day3_q25}
            0.5: {file: series.csv, column: day3_q50}
            0.75: {file: series.csv, column: day3_q75}
            0.95: {file: series.csv, column: day3_q95}

storage:
  battery:  # all published, but for the lifetime and the limits, which are assumed
    bus: town
    unit_size: 1
    energy_unit_size: 10
    charge_efficiency: 0.95
    discharge_efficiency: 0.95
    fixed_om: 6000
    fixed_energy_om: 2000
    build: {capex: 250000, energy_capex: 80000, lifetime: 15, max: 200, max_energy: 5000}
