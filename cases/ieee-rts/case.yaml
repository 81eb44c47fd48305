# yaml-language-server: $schema=../../schemas/case.schema.json
#
# Every number is marked:
#   published  read in the source named
#   recalled   from memory of a publication, not checked against it
#   assumed    chosen for this case
#   synthetic  drawn by the seeded generator in the gep repository (python -m cases.generate)
#
# The test system is that of the IEEE RTS Task Force (1979), with heat rates and ramps from Grigg et al. (1999). Its
# figures were read second-hand, in gen-adequacy 0.5.0, RTS-GMLC (DOE/NREL/ALLIANCE) and PGLib-OPF (CC BY 4.0).
name: ieee-rts
description: >-
  The IEEE Reliability Test System at twice its load, under a CO2 limit.
  Gas, wind, PV and batteries may be added to its 32 units, on one bus. The study follows Wang et al. (2022). The units,
  the load and the battery's costs are published; the weather is synthetic, and other costs and the intervals are
  assumed. So the results compare with the paper's in kind only.
currency: USD
discount_rate: 0.07  # assumed

method: bi-interval
methods:
  bi-interval: {max_shed: 0.05}  # assumed: Wang et al. (2022) limit this share, but give no value
solver: {gap: 0.01}  # assumed

time:
  period_hours: 24  # assumed: each day is dispatched alone
  reduce: {periods: 8, by: rescaled-medoids}  # assumed

limits:
  co2: 4.0e+6  # assumed

loads:
  demand:
    demand: {file: series.csv, column: demand}  # published: weekly x daily x hourly factor
    peak: 5700  # published: 2,850 MW, doubled as in Wang et al. (2022)

fuels:  # in MMBtu; prices assumed, emission factors recalled (US EPA)
  coal: {price: 2.2, emission_factor: 0.0933}
  heavy_oil: {price: 11, emission_factor: 0.0751}
  light_oil: {price: 17, emission_factor: 0.0740}
  gas: {price: 5, emission_factor: 0.0531}
  uranium: {price: 0.7}

generators:
  # The 32 units. Sizes, counts, outage rates, ramps and heat rates (at full load) are published, unless marked.
  # A ramp is left out where the unit crosses its whole range within an hour. `min_output` holds in every hour, so
  # only the nuclear units, which are assumed never to stop, have one.
  U12: {technology: oil, capacity: 60, unit_size: 12, forced_outage_rate: 0.02, fuel: heavy_oil, heat_rate: 12.0}
  U20: {technology: oil, capacity: 80, unit_size: 20, forced_outage_rate: 0.10, fuel: light_oil, heat_rate: 14.499}
  U50:
    technology: hydro
    capacity: 300
    unit_size: 50
    forced_outage_rate: 0.01
    max_capacity_factor: 0.458  # recalled: 200 GWh a year from each unit
  U76: {technology: coal, capacity: 304, unit_size: 76, forced_outage_rate: 0.02, fuel: coal, heat_rate: 12.0}
  U100:
    technology: oil
    capacity: 300
    unit_size: 100
    forced_outage_rate: 0.04
    fuel: heavy_oil
    heat_rate: 10.0  # recalled
  U155: {technology: coal, capacity: 620, unit_size: 155, forced_outage_rate: 0.04, fuel: coal, heat_rate: 9.6}
  U197:
    technology: oil
    capacity: 591
    unit_size: 197
    forced_outage_rate: 0.05
    fuel: heavy_oil
    heat_rate: 9.6  # recalled
    ramp: 0.914  # published: 3 MW a minute
  U350:
    technology: coal
    capacity: 350
    unit_size: 350
    forced_outage_rate: 0.08
    fuel: coal
    heat_rate: 9.5
    ramp: 0.686  # published: 4 MW a minute
  U400:
    technology: nuclear
    capacity: 800
    unit_size: 400
    forced_outage_rate: 0.12
    fuel: uranium
    heat_rate: 10.0
    min_output: 0.25  # published: 100 MW in PGLib-OPF

  # Candidates. All their numbers are assumed.
  combined_cycle:
    technology: gas
    unit_size: 300
    forced_outage_rate: 0.04
    fuel: gas
    heat_rate: 6.5
    marginal_cost: 2
    fixed_om: 28000
    build: {max: 3600, capex: 1100000, lifetime: 30}
  gas_turbine:
    technology: gas
    unit_size: 100
    forced_outage_rate: 0.05
    fuel: gas
    heat_rate: 9.8
    marginal_cost: 5
    fixed_om: 18000
    build: {max: 2000, capex: 800000, lifetime: 30}

renewables:  # availability synthetic; all other numbers assumed
  # Samples are Weibull for wind and Beta for PV, as in Wang et al. (2022), and are clipped to `outer`. They describe
  # the departure from the day's profile, which is their mean. A year's wind speeds have a shape near 2; at an
  # availability of 0.3, shape 20 gives a standard deviation of 19 % of the mean.
  # The intervals follow one rule: a site leaves `inner` in one hour of 100, and `outer` in one of 10,000.
  wind:
    availability: {file: series.csv, column: wind}
    curtailable: false  # inside the inner interval; in the outer one anything may be curtailed
    uncertainty:
      inner: {confidence: 0.99}
      outer: {confidence: 0.9999}
      distribution: {type: weibull, shape: 20}
      autocorrelation: 0.8
    fixed_om: 35000
    build: {max: 40000, capex: 1400000, lifetime: 25}
  pv:
    availability: {file: series.csv, column: pv}
    curtailable: false
    uncertainty:
      inner: {confidence: 0.99}
      outer: {confidence: 0.9999}
      distribution: {type: beta, deviation: 0.12}
      autocorrelation: 0.7
    fixed_om: 17000
    build: {max: 40000, capex: 950000, lifetime: 25}

storage:
  # Lithium iron phosphate. Published, unless marked: Viswanathan et al. (2022), read in PyPSA's technology-data,
  # whose euros are assumed to be worth a dollar.
  battery:
    charge_efficiency: 0.9193
    discharge_efficiency: 0.9193
    soc_min: 0.1  # assumed
    soc_initial: 0.5  # assumed; each day ends at least as full
    fixed_om: 2488  # published: 2.07 % of capex
    fixed_energy_om: 184  # published: 0.045 % of energy_capex
    build:
      max: 30000  # assumed
      max_energy: 300000  # assumed
      capex: 120200
      energy_capex: 409500
      lifetime: 16
