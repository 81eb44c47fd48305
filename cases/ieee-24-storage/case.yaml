# yaml-language-server: $schema=../../schemas/case.schema.json
#
# Every number is marked:
#   published  read in the source named, which is Li et al. (2019) where none is
#   recalled   from memory of a publication, not checked against it
#   assumed    chosen for this case
#   synthetic  drawn by the seeded generator in the gep repository (python -m cases.generate)
#
# The test system is that of the IEEE RTS Task Force (1979), with ramps from Grigg et al. (1999). Its figures were
# read second-hand, in PGLib-OPF (CC BY 4.0), gen-adequacy 0.5.0 and RTS-GMLC (DOE/NREL/ALLIANCE).
name: ieee-24-storage
description: >-
  Storage on the IEEE 24-bus network, sited so that little wind is curtailed.
  Pumped hydro, compressed air and batteries may be added in whole units, until each of five wind farms uses 95 % of its
  energy on 90 % of days. This is case R7 of Li et al. (2019), and r1.yaml to r13.yaml are their other twelve. The
  network, load, storage sites and unit costs are published. The weather is synthetic, and fuel costs, efficiencies and
  the loss cost are not the paper's, so the results compare in kind only.
currency: USD

method: chance-constrained
methods:
  chance-constrained: {utilisation: 0.95, risk: 0.1}  # published
solver: {gap: 0.001}  # published

time:
  period_hours: 24  # published
  reduce: {periods: 55, by: density-peaks}  # published

profiles:
  rts: {file: series.csv, column: demand}  # published with the RTS: weekly x daily x hourly factor

buses: [1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 17, 18, 19, 20, 21, 22, 23, 24]

loads:  # published: the RTS peaks x 1.3, 3,705 MW in all. With no `lost_load_cost`, all of it must be served.
  load_1: {bus: 1, demand: rts, peak: 140.4}
  load_2: {bus: 2, demand: rts, peak: 126.1}
  load_3: {bus: 3, demand: rts, peak: 234}
  load_4: {bus: 4, demand: rts, peak: 96.2}
  load_5: {bus: 5, demand: rts, peak: 92.3}
  load_6: {bus: 6, demand: rts, peak: 176.8}
  load_7: {bus: 7, demand: rts, peak: 162.5}
  load_8: {bus: 8, demand: rts, peak: 222.3}
  load_9: {bus: 9, demand: rts, peak: 227.5}
  load_10: {bus: 10, demand: rts, peak: 253.5}
  load_13: {bus: 13, demand: rts, peak: 344.5}
  load_14: {bus: 14, demand: rts, peak: 252.2}
  load_15: {bus: 15, demand: rts, peak: 412.1}
  load_16: {bus: 16, demand: rts, peak: 130}
  load_18: {bus: 18, demand: rts, peak: 432.9}
  load_19: {bus: 19, demand: rts, peak: 235.3}
  load_20: {bus: 20, demand: rts, peak: 166.4}

generators:
  # The 32 units, 3,405 MW, with like units at a bus as one entry. Buses, sizes, minimum outputs and cost curves are
  # published in PGLib-OPF, and ramps with the RTS. A ramp is left out where the unit crosses its whole range within
  # an hour. Each curve is assumed to be four chords, which is the default.
  #
  # Assumed: the oil units can stop, so they have neither a minimum output nor the constant term of their curves,
  # both of which would hold in every hour. The others never stop, and give at least 678 MW. With the oil units'
  # minimums that would be 1,036 MW, against a lowest demand of 1,255 MW, and would leave wind little room at night.
  U20_1: &U20
    bus: 1
    technology: oil
    capacity: 40
    unit_size: 20
    marginal_cost: 130
  U20_2: {<<: *U20, bus: 2}
  U76_1: &U76
    bus: 1
    technology: coal
    capacity: 152
    unit_size: 76
    min_output: 0.2  # 15.2 MW
    cost_curve: {quadratic: 0.014142, linear: 16.0811, constant: 212.3076}
  U76_2: {<<: *U76, bus: 2}
  U100_7:
    bus: 7
    technology: oil
    capacity: 300
    unit_size: 100
    cost_curve: {quadratic: 0.052672, linear: 43.6615}
  U197_13:
    bus: 13
    technology: oil
    capacity: 591
    unit_size: 197
    ramp: 0.914  # 3 MW a minute
    cost_curve: {quadratic: 0.00717, linear: 48.5804}
  U12_15:
    bus: 15
    technology: oil
    capacity: 60
    unit_size: 12
    cost_curve: {quadratic: 0.328412, linear: 56.564}
  U155_15: &U155
    bus: 15
    technology: coal
    capacity: 155
    unit_size: 155
    min_output: 0.3503  # 54.3 MW
    cost_curve: {quadratic: 0.008342, linear: 12.3883, constant: 382.2391}
  U155_16: {<<: *U155, bus: 16}
  U155_23: {<<: *U155, bus: 23, capacity: 310}
  U350_23:
    bus: 23
    technology: coal
    capacity: 350
    unit_size: 350
    min_output: 0.4  # 140 MW
    ramp: 0.686  # 4 MW a minute
    cost_curve: {quadratic: 0.004895, linear: 11.8495, constant: 665.1094}
  U400_18: &U400
    bus: 18
    technology: nuclear
    capacity: 400
    unit_size: 400
    min_output: 0.25  # 100 MW
    cost_curve: {quadratic: 0.000213, linear: 4.4231, constant: 395.3749}
  U400_21: {<<: *U400, bus: 21}
  U50_22:  # assumed: water is free, and never runs short
    bus: 22
    technology: hydro
    capacity: 300
    unit_size: 50
    min_output: 0.2  # 10 MW

renewables:  # buses and capacities published; availability synthetic
  wind_1: {bus: 1, technology: wind, capacity: 250, availability: {file: series.csv, column: wind_1}}
  wind_4: {bus: 4, technology: wind, capacity: 250, availability: {file: series.csv, column: wind_4}}
  wind_5: {bus: 5, technology: wind, capacity: 250, availability: {file: series.csv, column: wind_5}}
  wind_14: {bus: 14, technology: wind, capacity: 550, availability: {file: series.csv, column: wind_14}}
  wind_17: {bus: 17, technology: wind, capacity: 550, availability: {file: series.csv, column: wind_17}}

storage:
  # Buses, unit sizes and durations are published. So is `annual_cost`, which covers power and energy: it is the daily
  # investment in the paper's Table 1, per MW and times 365. Efficiencies are published in Viswanathan et al. (2022),
  # read in PyPSA's technology-data. `fixed_om` and `discharge_cost` (the variable O&M) are recalled from Zakeri and
  # Syri (2015), whose euros are assumed to be worth a dollar. `loss_cost` and `max` are assumed.
  phes_3: &phes
    bus: 3
    technology: phes
    unit_size: 100
    duration: 10
    charge_efficiency: 0.8944
    discharge_efficiency: 0.8944
    fixed_om: 4600
    discharge_cost: 0.22
    loss_cost: &loss_cost 50  # about what a MWh from the large oil units costs
    build: {max: 500, annual_cost: 308471}  # 253,538 a day for 300 MW
  phes_7: {<<: *phes, bus: 7}
  phes_22: {<<: *phes, bus: 22}
  caes_3: &caes
    bus: 3
    technology: caes
    unit_size: 50
    duration: 8
    charge_efficiency: 0.7211
    discharge_efficiency: 0.7211
    fixed_om: 3900
    discharge_cost: 3.1
    loss_cost: *loss_cost
    build: {max: 500, annual_cost: 290843}  # 239,049 a day for 300 MW
  caes_7: {<<: *caes, bus: 7}
  caes_22: {<<: *caes, bus: 22}
  battery_6: &battery  # assumed to be lithium-ion
    bus: 6
    technology: battery
    unit_size: 20
    duration: 2
    charge_efficiency: 0.9193
    discharge_efficiency: 0.9193
    fixed_om: 6900
    discharge_cost: 2.1
    loss_cost: *loss_cost
    build: {max: 400, annual_cost: 168777}  # 231,202 a day for 500 MW
  battery_8: {<<: *battery, bus: 8}
  battery_10: {<<: *battery, bus: 10}
  battery_16: {<<: *battery, bus: 16}
  battery_17: {<<: *battery, bus: 17}

limits:
  new_capacity: {phes: 1000, caes: 1000, battery: 1500}  # assumed: the paper has such limits, but gives no values

lines:  # published: reactances (per unit) in PGLib-OPF, and its ratings x 0.8. Transformer taps are assumed to be 1.
  line_1_2: {from: 1, to: 2, reactance: 0.0139, capacity: 140}
  line_1_3: {from: 1, to: 3, reactance: 0.2112, capacity: 140}
  line_1_5: {from: 1, to: 5, reactance: 0.0845, capacity: 140}
  line_2_4: {from: 2, to: 4, reactance: 0.1267, capacity: 140}
  line_2_6: {from: 2, to: 6, reactance: 0.192, capacity: 140}
  line_3_9: {from: 3, to: 9, reactance: 0.119, capacity: 140}
  line_3_24: {from: 3, to: 24, reactance: 0.0839, capacity: 320}
  line_4_9: {from: 4, to: 9, reactance: 0.1037, capacity: 140}
  line_5_10: {from: 5, to: 10, reactance: 0.0883, capacity: 140}
  line_6_10: {from: 6, to: 10, reactance: 0.0605, capacity: 140}
  line_7_8: {from: 7, to: 8, reactance: 0.0614, capacity: 140}
  line_8_9: {from: 8, to: 9, reactance: 0.1651, capacity: 140}
  line_8_10: {from: 8, to: 10, reactance: 0.1651, capacity: 140}
  line_9_11: {from: 9, to: 11, reactance: 0.0839, capacity: 320}
  line_9_12: {from: 9, to: 12, reactance: 0.0839, capacity: 320}
  line_10_11: {from: 10, to: 11, reactance: 0.0839, capacity: 320}
  line_10_12: {from: 10, to: 12, reactance: 0.0839, capacity: 320}
  line_11_13: {from: 11, to: 13, reactance: 0.0476, capacity: 400}
  line_11_14: {from: 11, to: 14, reactance: 0.0418, capacity: 400}
  line_12_13: {from: 12, to: 13, reactance: 0.0476, capacity: 400}
  line_12_23: {from: 12, to: 23, reactance: 0.0966, capacity: 400}
  line_13_23: {from: 13, to: 23, reactance: 0.0865, capacity: 400}
  line_14_16: {from: 14, to: 16, reactance: 0.0389, capacity: 400}
  line_15_16: {from: 15, to: 16, reactance: 0.0173, capacity: 400}
  line_15_21a: {from: 15, to: 21, reactance: 0.049, capacity: 400}
  line_15_21b: {from: 15, to: 21, reactance: 0.049, capacity: 400}
  line_15_24: {from: 15, to: 24, reactance: 0.0519, capacity: 400}
  line_16_17: {from: 16, to: 17, reactance: 0.0259, capacity: 400}
  line_16_19: {from: 16, to: 19, reactance: 0.0231, capacity: 400}
  line_17_18: {from: 17, to: 18, reactance: 0.0144, capacity: 400}
  line_17_22: {from: 17, to: 22, reactance: 0.1053, capacity: 400}
  line_18_21a: {from: 18, to: 21, reactance: 0.0259, capacity: 400}
  line_18_21b: {from: 18, to: 21, reactance: 0.0259, capacity: 400}
  line_19_20a: {from: 19, to: 20, reactance: 0.0396, capacity: 400}
  line_19_20b: {from: 19, to: 20, reactance: 0.0396, capacity: 400}
  line_20_23a: {from: 20, to: 23, reactance: 0.0216, capacity: 400}
  line_20_23b: {from: 20, to: 23, reactance: 0.0216, capacity: 400}
  line_21_22: {from: 21, to: 22, reactance: 0.0678, capacity: 400}
