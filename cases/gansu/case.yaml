# yaml-language-server: $schema=../../schemas/case.schema.json
#
# Every number is marked:
#   published  read in the source named
#   recalled   from memory of a publication, not checked against it
#   assumed    chosen for this case
#   synthetic  drawn by the seeded generator in the gep repository (python -m cases.generate)
#
# The capacities that exist are those of mid-2020, from the provincial industry department as quoted by sxcoal.com
# (2020). Demand comes from a reconstruction of 2018 (doi:10.5281/zenodo.8322210, as distributed with
# PyPSA-China-PIK), of which only the yearly total and the means by hour and by month are used.
name: gansu
description: >-
  A province like Gansu, with coal, hydro and an export tie, under a CO2 limit.
  Coal and gas units, five wind and PV sites, pumped storage and lead-carbon batteries may be added, on one bus. The
  study follows Wang et al. (2022), whose data are not in the paper. What exists is published for mid-2020, demand is a
  reconstruction of 2018 raised by half, the weather is synthetic and most costs are assumed. It is no forecast for the
  real province.
currency: CNY
discount_rate: 0.06  # assumed

method: bi-interval
methods:
  bi-interval: {max_shed: 0.05}  # assumed: Wang et al. (2022) limit this share, but give no value
solver: {gap: 0.01}  # assumed

time:
  period_hours: 24  # assumed: each day is dispatched alone
  reduce: {periods: 8, by: rescaled-medoids}  # assumed

limits:
  co2: 4.0e+7  # assumed

profiles:  # synthetic
  jiuquan: {file: series.csv, column: wind_jiuquan}
  wuwei: {file: series.csv, column: wind_wuwei}
  qingyang: {file: series.csv, column: wind_qingyang}
  dunhuang: {file: series.csv, column: pv_dunhuang}
  baiyin: {file: series.csv, column: pv_baiyin}

loads:
  province:
    demand: {file: series.csv, column: demand}  # published shape: hourly mean x monthly mean
    energy: 1.935e+8  # assumed: half as much again as the published 129 TWh of 2018

markets:
  export:
    price: 250  # assumed
    max_export: 8000  # recalled: the rating of the Jiuquan-Hunan DC line
    max_import: 0  # assumed, since imports would escape the CO2 limit

fuels:  # in GJ; prices assumed, emission factors recalled (IPCC 2006)
  raw_coal: {price: 24, emission_factor: 0.0946}
  natural_gas: {price: 55, emission_factor: 0.0561}

generators:
  # Numbers are assumed, unless marked. `min_output` holds in every hour, so the thermal units, which can stop,
  # have none.
  coal:
    capacity: 21050  # published for all thermal plants, which are assumed to burn coal
    fuel: raw_coal
    heat_rate: 9.3
    marginal_cost: 15
    ramp: 0.4
  hydro:
    capacity: 9430  # published
    availability: {file: series.csv, column: hydro}  # assumed, by month
    min_output: 0.15
    max_capacity_factor: 0.45
  new_coal:
    technology: coal
    unit_size: 1000
    fuel: raw_coal
    heat_rate: 8.2
    marginal_cost: 15
    ramp: 0.5
    fixed_om: 70000
    build: {max: 10000, capex: 3600000, lifetime: 30}
  new_gas:
    technology: gas
    unit_size: 400
    fuel: natural_gas
    heat_rate: 6.5
    marginal_cost: 15
    fixed_om: 80000
    build: {max: 6000, capex: 2600000, lifetime: 25}

renewables:
  # Numbers are assumed, unless marked. The plants that exist are all placed at the best site of their kind.
  #
  # Samples are Weibull for wind and Beta for PV, as in Wang et al. (2022), and are clipped to `outer`. They describe
  # the departure from the day's profile, which is their mean. A year's wind speeds have a shape near 2; at an
  # availability of 0.3, shape 20 gives a standard deviation of 19 % of the mean.
  # The intervals follow one rule: a site leaves `inner` in one hour of 100, and `outer` in one of 10,000.
  wind_jiuquan:
    technology: wind
    capacity: 13120  # published
    availability: jiuquan
    curtailable: false  # inside the inner interval; in the outer one anything may be curtailed
    uncertainty: &wind_uncertainty
      inner: {confidence: 0.99}
      outer: {confidence: 0.9999}
      distribution: {type: weibull, shape: 20}
      autocorrelation: 0.8
    fixed_om: 100000
    build: {max: 30000, capex: 5500000, lifetime: 20}
  wind_wuwei:
    technology: wind
    availability: wuwei
    curtailable: false
    uncertainty: *wind_uncertainty
    fixed_om: 100000
    build: {max: 20000, capex: 5500000, lifetime: 20}
  wind_qingyang:
    technology: wind
    availability: qingyang
    curtailable: false
    uncertainty: *wind_uncertainty
    fixed_om: 100000
    build: {max: 15000, capex: 5800000, lifetime: 20}
  pv_dunhuang:
    technology: pv
    capacity: 9270  # published
    availability: dunhuang
    curtailable: false
    uncertainty: &pv_uncertainty
      inner: {confidence: 0.99}
      outer: {confidence: 0.9999}
      distribution: {type: beta, deviation: 0.12}
      autocorrelation: 0.7
    fixed_om: 45000
    build: {max: 80000, capex: 3500000, lifetime: 25}
  pv_baiyin:
    technology: pv
    availability: baiyin
    curtailable: false
    uncertainty: *pv_uncertainty
    fixed_om: 45000
    build: {max: 40000, capex: 3500000, lifetime: 25}

correlation:  # of the sites' samples; assumed, and the same as that of their synthetic weather
  - {between: [wind_jiuquan, wind_wuwei, wind_qingyang], value: 0.5}
  - {between: [pv_dunhuang, pv_baiyin], value: 0.4}

storage:
  # Efficiencies and lifetimes are published: Viswanathan et al. (2022), read in PyPSA's technology-data. Lead-carbon
  # is given those of lead-acid. All other numbers are assumed. Each day ends at least as full as it starts.
  pumped_storage:
    duration: 8
    charge_efficiency: 0.8944
    discharge_efficiency: 0.8944
    soc_initial: 0.5
    fixed_om: 80000
    build: {max: 4000, capex: 6000000, lifetime: 60}  # `max` stands for the few sites that suit it
  lead_carbon:
    charge_efficiency: 0.8832
    discharge_efficiency: 0.8832
    soc_min: 0.2
    soc_initial: 0.5
    fixed_om: 15000
    build: {max: 100000, max_energy: 800000, capex: 600000, energy_capex: 1000000, lifetime: 12}
