# yaml-language-server: $schema=../../schemas/case.schema.json
#
# Every number is marked:
#   published  read in Lu, Qi, Wen and Li (2016), or worked out from what they print
#   assumed    chosen for this case, as the paper does not give it
#
# This file is the paper's scenario 1 at the higher risk level, A. The paper's limits of 16.5 and 13 billion bind in
# scenario 3, which keeps them. In scenario 1 no plan meets them and in scenario 2 they are slack, so there A lies
# about two thirds and B one third of the way from the lowest CVaR to that of the plan without a limit.
name: province-cvar
description: >-
  Twenty years of a Chinese province, within a limit on the risk from fuel prices.
  Coal, gas, both with carbon capture, wind and micro-grids may be built. Demand, the fleet, costs and the trends of
  fuel and carbon prices are those of Lu et al. (2016). The electricity price, quota, build limits and retirements are
  not in the paper and are assumed, so the results compare in kind only.
currency: USD
horizon: {first: 2016, last: 2035}  # published
discount_rate: 0.06  # published

method: cvar
methods:
  cvar:
    samples: 1000  # published
    confidence: 0.95  # assumed
    measure: shortfall  # assumed: the system makes a profit, so a positive limit on its net cost would never bind
    limit: 8.4e+10  # assumed: level A
    free_quota: {2016: 3.8e+8, 2035: 2.5e+8}  # assumed
    yearly_availability:
      wind: {2016: 0.85, 2026: 1}  # 2026 is published; the shares are assumed
    capital_costs:
      ccs:
        assets: [coal_ccs, gas_ccs]
        progress: 0.01  # published
        learning:
          first: 2021  # published
          last: 2030  # published
          rate: 0.2  # published
          fluctuation: 0.05  # published
          start_capacity: 1000  # assumed
        variance_ratio: 0.001  # published
        variance_unit: 1000  # assumed: the unit of Table 2
      micro_grid:
        progress: 0.01  # published
        variance_ratio: 0.001  # published
        variance_unit: 1000  # assumed: the unit of Table 2

electricity_price: {start: 70, growth: 0.012}  # assumed: it keeps pace with fuel
carbon_price: {start: 20, growth: 0.012, volatility: 0.001}  # published

fuels:
  coal:  # in tonnes
    price: {start: 97, growth: 0.012, volatility: 0.04}  # published
  gas:  # in cubic metres
    price: {start: 0.38, growth: 0.012, volatility: 0.04}  # published

limits:
  reserve_margin: 0.10  # assumed
  max_reserve_margin: 0.35  # assumed
  fuel_use:
    gas: {2016: 1.0e+10, 2035: 3.0e+10}  # assumed
  budget: 1.5e+11  # assumed

loads:
  # published: 103 GW and 600 TWh in 2015, then 6.4, 5.25, 3.5 and 2.5 % more a year, for five years each
  province:
    peak: {
      2016: 109592, 2017: 116606, 2018: 124069, 2019: 132009, 2020: 140458,
      2021: 147832, 2022: 155593, 2023: 163761, 2024: 172359, 2025: 181408,
      2026: 187757, 2027: 194329, 2028: 201130, 2029: 208170, 2030: 215456,
      2031: 220842, 2032: 226363, 2033: 232022, 2034: 237823, 2035: 243768,
    }
    energy: {
      2016: 638.40e+6, 2017: 679.26e+6, 2018: 722.73e+6, 2019: 768.98e+6, 2020: 818.20e+6,
      2021: 861.16e+6, 2022: 906.37e+6, 2023: 953.95e+6, 2024: 1004.03e+6, 2025: 1056.74e+6,
      2026: 1093.73e+6, 2027: 1132.01e+6, 2028: 1171.63e+6, 2029: 1212.64e+6, 2030: 1255.08e+6,
      2031: 1286.46e+6, 2032: 1318.62e+6, 2033: 1351.58e+6, 2034: 1385.37e+6, 2035: 1420.01e+6,
    }

generators:
  # What exists. The capacities are published (Table 1). Coal and gas are assumed to run like the candidates of
  # Table 2; the split of the 87,158 MW of coal by retirement date is assumed.
  existing_coal: &existing_coal
    technology: coal
    capacity: 71158
    fuel: coal
    heat_rate: 0.33
    emission_rate: 0.769
    fixed_om: 18510
    max_capacity_factor: 0.594863
  coal_until_2018: {<<: *existing_coal, capacity: 4000, retired: 2018}
  coal_until_2023: {<<: *existing_coal, capacity: 4000, retired: 2023}
  coal_until_2028: {<<: *existing_coal, capacity: 4000, retired: 2028}
  coal_until_2033: {<<: *existing_coal, capacity: 4000, retired: 2033}
  existing_gas:
    technology: gas
    capacity: 8925
    fuel: gas
    heat_rate: 200
    emission_rate: 0.385
    fixed_om: 15750
    max_capacity_factor: 0.399543
  hydro: {capacity: 3814, fixed_om: 20000, max_capacity_factor: 0.35}  # all but the capacity is assumed
  nuclear: {capacity: 7368, fixed_om: 80000, marginal_cost: 10, max_capacity_factor: 0.85}  # the same

  # The candidates. All is published (Table 2; lifetimes in section 4.1) but max_per_year, which is assumed.
  # fixed_om is the table's share of the first year's capex, and max_capacity_factor its hours over 8,760.
  coal:
    fuel: coal
    heat_rate: 0.33
    emission_rate: 0.769
    fixed_om: 18510
    max_capacity_factor: 0.594863
    build: {capex: 617000, lifetime: 30}
  coal_ccs:
    fuel: coal
    heat_rate: 0.363
    emission_rate: 0.113
    fixed_om: 21450
    max_capacity_factor: 0.594863
    build: {capex: 650000, lifetime: 30, max_per_year: 3000}
  gas:
    fuel: gas
    heat_rate: 200
    emission_rate: 0.385
    fixed_om: 15750
    max_capacity_factor: 0.399543
    build: {capex: 525000, lifetime: 30}
  gas_ccs:
    fuel: gas
    heat_rate: 220
    emission_rate: 0.056
    fixed_om: 18414
    max_capacity_factor: 0.399543
    build: {capex: 558000, lifetime: 30, max_per_year: 1000}
  micro_grid:
    fixed_om: 187500
    max_capacity_factor: 0.684932
    build: {capex: 7500000, lifetime: 20, max_per_year: 1000}

renewables:
  wind:
    capacity: 6474  # published
    availability: 0.233676  # published: 2,047 h
    dependable: 1  # published: eq. 14 counts all capacity
    fixed_om: 45000  # published
    build: {capex: 1500000, lifetime: 20, max_per_year: 4000}  # published; max_per_year is assumed
