# yaml-language-server: $schema=../../schemas/case.schema.json
#
# Every number is marked:
#   published  read in Diewvilai and Audomvongseree (2021)
#   recalled   from memory of Thailand's Power Development Plan 2010, revision 3, not checked against it
#   assumed    chosen for this case
#   synthetic  made by the seeded generator in the gep repository (python -m cases.generate)
#
# The load forecast is recalled, not verified. All costs, outage rates, dependable factors and minimum outputs are
# assumed, as the paper gives none. So this case shows the method, and says nothing of what Thailand should build.
name: thai-pdp
description: >-
  Thailand from 2013 to 2030, planned month by month to a 16 % reserve margin.
  Gas, coal and nuclear units are added as the load grows and old units retire. This is Case 2 of Diewvilai and
  Audomvongseree (2021), who publish the fleet's totals, the candidates' sizes and the limits. The load forecast is
  recalled, not verified, the hourly series are synthetic, and the costs are assumed.
currency: USD
discount_rate: 0.08  # assumed
horizon: {first: 2013, last: 2030}  # published

method: monthly-lp
methods:
  monthly-lp: {capacity_factor: 0.8}  # assumed

limits:  # published. The paper gives the fuel shares for 2030 alone.
  reserve_margin: 0.16
  co2_intensity: 0.5
  fuel_share:
    gas: {2029: 1, 2030: 0.7}
    coal: {2029: 1, 2030: 0.13}

profiles:
  sun: {file: series.csv, column: solar}  # synthetic

loads:
  thailand:
    demand: {file: series.csv, column: demand}  # synthetic: typical days of PowNet's example year, not the paper's 2007
    # Recalled, not verified: the paper shows the forecast only as a figure.
    peak: {
      2013: 27443, 2014: 28790, 2015: 30231, 2016: 31808, 2017: 33264, 2018: 34593,
      2019: 35869, 2020: 37325, 2021: 38726, 2022: 40134, 2023: 41567, 2024: 43049,
      2025: 44521, 2026: 46002, 2027: 47545, 2028: 49114, 2029: 50624, 2030: 52256,
    }
    energy: {
      2013: 183283000, 2014: 191630000, 2015: 200726000, 2016: 210619000, 2017: 219616000, 2018: 227760000,
      2019: 236408000, 2020: 246164000, 2021: 255591000, 2022: 265039000, 2023: 274672000, 2024: 284640000,
      2025: 294508000, 2026: 304548000, 2027: 314925000, 2028: 325470000, 2029: 335787000, 2030: 346767000,
    }

fuels:  # in MMBtu; prices assumed, emission factors recalled (US EPA)
  gas: {price: 10, emission_factor: 0.0531}
  coal: {price: 4, emission_factor: 0.0933}
  lignite: {price: 1.6, emission_factor: 0.0977}
  import_coal: {price: 2.5, emission_factor: 0.0977}
  oil: {price: 16, emission_factor: 0.0751}
  diesel: {price: 24, emission_factor: 0.0740}
  uranium: {price: 0.6}

# Published: each fuel's units, capacity and range of heat rates in December 2012 (Table A1), and each year's additions
# and retirements (Table A3). Nine entries of Table A3 are read under another fuel than the text shows, from recalled
# plants: this changes no year's total.
# Assumed: the size and heat rate of each unit, that the least efficient retire first, that every change falls on
# 1 January, and all that an anchor (&) holds.
generators:
  # Natural gas: 65 units and 21,796.3 MW in 2012, at 6.8 to 10.3 MMBtu/MWh. Each year's block of Table A3 is cut
  # into units of 900 MW, and has the candidate's heat rate.
  gas_01:
    <<: &gas {
      technology: gas, fuel: gas, marginal_cost: 2, fixed_om: 20000, min_output: 0.2, forced_outage_rate: 0.05,
    }
    capacity: 351
    heat_rate: 10.3
    retired: 2014
  gas_02: {<<: *gas, capacity: 351, heat_rate: 10.25, retired: 2014}
  gas_03: {<<: *gas, capacity: 350, heat_rate: 10.19, retired: 2014}
  gas_04: {<<: *gas, capacity: 294, heat_rate: 10.14, retired: 2015}
  gas_05: {<<: *gas, capacity: 294, heat_rate: 10.08, retired: 2015}
  gas_06: {<<: *gas, capacity: 294, heat_rate: 10.03, retired: 2015}
  gas_07: {<<: *gas, capacity: 293.1, heat_rate: 9.97, retired: 2015}
  gas_08: {<<: *gas, capacity: 478.2, heat_rate: 9.92, retired: 2016}
  gas_09: {<<: *gas, capacity: 494, heat_rate: 9.86, retired: 2017}
  gas_10: {<<: *gas, capacity: 340, heat_rate: 9.81, retired: 2018}
  gas_11: {<<: *gas, capacity: 340.5, heat_rate: 9.75, retired: 2018}
  gas_12: {<<: *gas, capacity: 180, heat_rate: 9.7, retired: 2019}
  gas_13: {<<: *gas, capacity: 304, heat_rate: 9.64, retired: 2020}
  gas_14: {<<: *gas, capacity: 304, heat_rate: 9.59, retired: 2020}
  gas_15: {<<: *gas, capacity: 304, heat_rate: 9.53, retired: 2020}
  gas_16: {<<: *gas, capacity: 304, heat_rate: 9.48, retired: 2020}
  gas_17: {<<: *gas, capacity: 305, heat_rate: 9.43, retired: 2020}
  gas_18: {<<: *gas, capacity: 200, heat_rate: 9.37, retired: 2021}
  gas_19: {<<: *gas, capacity: 150, heat_rate: 9.32, retired: 2022}
  gas_20: {<<: *gas, capacity: 318, heat_rate: 9.26, retired: 2023}
  gas_21: {<<: *gas, capacity: 318, heat_rate: 9.21, retired: 2023}
  gas_22: {<<: *gas, capacity: 318, heat_rate: 9.15, retired: 2023}
  gas_23: {<<: *gas, capacity: 318, heat_rate: 9.1, retired: 2023}
  gas_24: {<<: *gas, capacity: 318, heat_rate: 9.04, retired: 2023}
  gas_25: {<<: *gas, capacity: 318, heat_rate: 8.99, retired: 2023}
  gas_26: {<<: *gas, capacity: 318, heat_rate: 8.93, retired: 2023}
  gas_27: {<<: *gas, capacity: 318, heat_rate: 8.88, retired: 2023}
  gas_28: {<<: *gas, capacity: 319, heat_rate: 8.82, retired: 2023}
  gas_29: {<<: *gas, capacity: 360, heat_rate: 8.77, retired: 2024}
  gas_30: {<<: *gas, capacity: 333, heat_rate: 8.71, retired: 2025}
  gas_31: {<<: *gas, capacity: 333, heat_rate: 8.66, retired: 2025}
  gas_32: {<<: *gas, capacity: 333, heat_rate: 8.6, retired: 2025}
  gas_33: {<<: *gas, capacity: 333, heat_rate: 8.55, retired: 2025}
  gas_34: {<<: *gas, capacity: 333, heat_rate: 8.5, retired: 2025}
  gas_35: {<<: *gas, capacity: 333, heat_rate: 8.44, retired: 2025}
  gas_36: {<<: *gas, capacity: 332, heat_rate: 8.39, retired: 2025}
  gas_37: {<<: *gas, capacity: 327, heat_rate: 8.33, retired: 2027}
  gas_38: {<<: *gas, capacity: 327, heat_rate: 8.28, retired: 2027}
  gas_39: {<<: *gas, capacity: 327, heat_rate: 8.22, retired: 2027}
  gas_40: {<<: *gas, capacity: 327, heat_rate: 8.17, retired: 2027}
  gas_41: {<<: *gas, capacity: 327, heat_rate: 8.11, retired: 2027}
  gas_42: {<<: *gas, capacity: 327, heat_rate: 8.06, retired: 2027}
  gas_43: {<<: *gas, capacity: 327, heat_rate: 8, retired: 2027}
  gas_44: {<<: *gas, capacity: 328, heat_rate: 7.95, retired: 2027}
  gas_45: {<<: *gas, capacity: 322, heat_rate: 7.89, retired: 2028}
  gas_46: {<<: *gas, capacity: 322, heat_rate: 7.84, retired: 2028}
  gas_47: {<<: *gas, capacity: 322, heat_rate: 7.78, retired: 2028}
  gas_48: {<<: *gas, capacity: 323, heat_rate: 7.73, retired: 2028}
  gas_49: {<<: *gas, capacity: 377, heat_rate: 7.67}
  gas_50: {<<: *gas, capacity: 377, heat_rate: 7.62}
  gas_51: {<<: *gas, capacity: 377, heat_rate: 7.57}
  gas_52: {<<: *gas, capacity: 377, heat_rate: 7.51}
  gas_53: {<<: *gas, capacity: 377, heat_rate: 7.46}
  gas_54: {<<: *gas, capacity: 377, heat_rate: 7.4}
  gas_55: {<<: *gas, capacity: 377, heat_rate: 7.35}
  gas_56: {<<: *gas, capacity: 377, heat_rate: 7.29}
  gas_57: {<<: *gas, capacity: 377, heat_rate: 7.24}
  gas_58: {<<: *gas, capacity: 377, heat_rate: 7.18}
  gas_59: {<<: *gas, capacity: 377, heat_rate: 7.13}
  gas_60: {<<: *gas, capacity: 377, heat_rate: 7.07}
  gas_61: {<<: *gas, capacity: 377, heat_rate: 7.02}
  gas_62: {<<: *gas, capacity: 377, heat_rate: 6.96}
  gas_63: {<<: *gas, capacity: 377, heat_rate: 6.91}
  gas_64: {<<: *gas, capacity: 377, heat_rate: 6.85}
  gas_65: {<<: *gas, capacity: 374.5, heat_rate: 6.8}
  gas_2013: {<<: *gas, capacity: 1186, unit_size: 900, heat_rate: 6.8, commissioned: 2013}
  gas_2014: {<<: *gas, capacity: 3436.9, unit_size: 900, heat_rate: 6.8, commissioned: 2014}
  gas_2015: {<<: *gas, capacity: 3056.9, unit_size: 900, heat_rate: 6.8, commissioned: 2015}
  gas_2016: {<<: *gas, capacity: 1370.8, unit_size: 900, heat_rate: 6.8, commissioned: 2016}
  gas_2017: {<<: *gas, capacity: 900, heat_rate: 6.8, commissioned: 2017}
  gas_2018: {<<: *gas, capacity: 720.9, heat_rate: 6.8, commissioned: 2018}
  gas_2019: {<<: *gas, capacity: 724.8, heat_rate: 6.8, commissioned: 2019}
  gas_2020: {<<: *gas, capacity: 90, heat_rate: 6.8, commissioned: 2020}
  gas_2021: {<<: *gas, capacity: 1080.9, unit_size: 900, heat_rate: 6.8, commissioned: 2021}
  gas_2022: {<<: *gas, capacity: 1084.8, unit_size: 900, heat_rate: 6.8, commissioned: 2022}
  gas_2023: {<<: *gas, capacity: 1980, unit_size: 900, heat_rate: 6.8, commissioned: 2023}
  gas_2024: {<<: *gas, capacity: 1980.9, unit_size: 900, heat_rate: 6.8, commissioned: 2024}
  gas_2025: {<<: *gas, capacity: 1084.8, unit_size: 900, heat_rate: 6.8, commissioned: 2025}
  gas_2026: {<<: *gas, capacity: 1080, unit_size: 900, heat_rate: 6.8, commissioned: 2026}
  gas_2027: {<<: *gas, capacity: 1980.9, unit_size: 900, heat_rate: 6.8, commissioned: 2027}
  gas_2028: {<<: *gas, capacity: 1804.8, unit_size: 900, heat_rate: 6.8, commissioned: 2028}
  gas_2029: {<<: *gas, capacity: 900, heat_rate: 6.8, commissioned: 2029}
  gas_2030: {<<: *gas, capacity: 0.9, heat_rate: 6.8, commissioned: 2030}

  # Bituminous coal: 8 units and 2,376 MW in 2012, at 8.3 to 9.1 MMBtu/MWh. Later ones have the candidate's.
  coal_1:
    <<: &coal {
      technology: coal, fuel: coal, marginal_cost: 3, fixed_om: 40000, min_output: 0.6, forced_outage_rate: 0.06,
    }
    capacity: 270
    heat_rate: 9.1
    retired: 2024
  coal_2: {<<: *coal, capacity: 90, heat_rate: 8.99, retired: 2025}
  coal_3: {<<: *coal, capacity: 336, heat_rate: 8.87}
  coal_4: {<<: *coal, capacity: 336, heat_rate: 8.76}
  coal_5: {<<: *coal, capacity: 336, heat_rate: 8.64}
  coal_6: {<<: *coal, capacity: 336, heat_rate: 8.53}
  coal_7: {<<: *coal, capacity: 336, heat_rate: 8.41}
  coal_8: {<<: *coal, capacity: 336, heat_rate: 8.3}
  coal_2016: {<<: *coal, capacity: 270, heat_rate: 8.65, commissioned: 2016}
  coal_2017: {<<: *coal, capacity: 270, heat_rate: 8.65, commissioned: 2017}
  coal_2019: {<<: *coal, capacity: 800, heat_rate: 8.65, commissioned: 2019}

  # Lignite: 10 units and 2,180 MW in 2012, at 10.6 to 11.5 MMBtu/MWh.
  lignite_01:
    <<: &lignite {
      technology: lignite, fuel: lignite, marginal_cost: 3, fixed_om: 40000, min_output: 0.7,
      forced_outage_rate: 0.06,
    }
    capacity: 270
    heat_rate: 11.5
    retired: 2029
  lignite_02: {<<: *lignite, capacity: 270, heat_rate: 11.4, retired: 2030}
  lignite_03: {<<: *lignite, capacity: 140, heat_rate: 11.3}
  lignite_04: {<<: *lignite, capacity: 140, heat_rate: 11.2}
  lignite_05: {<<: *lignite, capacity: 140, heat_rate: 11.1}
  lignite_06: {<<: *lignite, capacity: 140, heat_rate: 11}
  lignite_07: {<<: *lignite, capacity: 270, heat_rate: 10.9}
  lignite_08: {<<: *lignite, capacity: 270, heat_rate: 10.8}
  lignite_09: {<<: *lignite, capacity: 270, heat_rate: 10.7}
  lignite_10: {<<: *lignite, capacity: 270, heat_rate: 10.6}

  # Coal plants abroad. Their unit size is recalled.
  import_coal_2015:
    <<: &import_coal {
      technology: import_coal, fuel: import_coal, marginal_cost: 3, fixed_om: 40000, min_output: 0.7,
      unit_size: 491, forced_outage_rate: 0.06,
    }
    capacity: 982
    heat_rate: 10.6
    commissioned: 2015
  import_coal_2016: {<<: *import_coal, capacity: 491, heat_rate: 10.6, commissioned: 2016}

  # Oil: 2 units and 320 MW in 2012.
  oil_1:
    <<: &oil {
      technology: oil, fuel: oil, marginal_cost: 3, fixed_om: 20000, forced_outage_rate: 0.1,
    }
    capacity: 5
    heat_rate: 10.4
    retired: 2019
  oil_2: {<<: *oil, capacity: 315, heat_rate: 8.3}

  # Diesel: 1 unit in 2012. Later ones have its heat rate.
  diesel_1:
    <<: &diesel {
      technology: diesel, fuel: diesel, marginal_cost: 4, fixed_om: 10000, forced_outage_rate: 0.1,
    }
    capacity: 4.4
    heat_rate: 10.4
  diesel_2028: {<<: *diesel, capacity: 250, heat_rate: 10.4, commissioned: 2028}
  diesel_2029: {<<: *diesel, capacity: 250, heat_rate: 10.4, commissioned: 2029}
  diesel_2030: {<<: *diesel, capacity: 250, heat_rate: 10.4, commissioned: 2030}

  # Hydro plants abroad: 5 units and 2,104.6 MW in 2012, whose sizes are recalled.
  import_hydro_1:
    <<: &import_hydro {
      technology: import_hydro, marginal_cost: 50, forced_outage_rate: 0.02,
      monthly: {plant_factor: [0.45, 0.45, 0.45, 0.45, 0.45, 0.55, 0.65, 0.7, 0.7, 0.65, 0.55, 0.5]},
    }
    capacity: 126
    retired: 2030
  import_hydro_2: {<<: *import_hydro, capacity: 214}
  import_hydro_3: {<<: *import_hydro, capacity: 220}
  import_hydro_4: {<<: *import_hydro, capacity: 596.6}
  import_hydro_5: {<<: *import_hydro, capacity: 948}
  import_hydro_2018: {<<: *import_hydro, capacity: 659, commissioned: 2018}
  import_hydro_2019: {<<: *import_hydro, capacity: 1220, commissioned: 2019}
  import_hydro_2021: {<<: *import_hydro, capacity: 300, commissioned: 2021}
  import_hydro_2022: {<<: *import_hydro, capacity: 300, commissioned: 2022}
  import_hydro_2023: {<<: *import_hydro, capacity: 300, commissioned: 2023}
  import_hydro_2024: {<<: *import_hydro, capacity: 300, commissioned: 2024}
  import_hydro_2025: {<<: *import_hydro, capacity: 300, commissioned: 2025}
  import_hydro_2026: {<<: *import_hydro, capacity: 300, commissioned: 2026}
  import_hydro_2027: {<<: *import_hydro, capacity: 300, commissioned: 2027}
  import_hydro_2028: {<<: *import_hydro, capacity: 300, commissioned: 2028}
  import_hydro_2029: {<<: *import_hydro, capacity: 300, commissioned: 2029}
  import_hydro_2030: {<<: *import_hydro, capacity: 300, commissioned: 2030}

  import_hvdc: {capacity: 300, marginal_cost: 110, forced_outage_rate: 0.02}  # capacity published, the rest assumed
  hydro:
    capacity: 2967.98  # published (Table A2); the rest is assumed
    unit_size: 100
    fixed_om: 20000
    forced_outage_rate: 0.02
    monthly:
      plant_factor: [0.2, 0.25, 0.3, 0.3, 0.25, 0.2, 0.18, 0.18, 0.18, 0.18, 0.18, 0.18]
      dependable: [0.9, 0.85, 0.8, 0.75, 0.75, 0.75, 0.8, 0.85, 0.9, 0.95, 0.95, 0.95]

  # The candidates. Sizes, heat rates and lifetimes are published (Table 2), and so is that none has a limit. The first
  # year for nuclear is recalled. The rest is assumed.
  new_coal: {<<: *coal, unit_size: 800, heat_rate: 8.65, build: {capex: 1.6e+6, lifetime: 30}}
  new_gas: {<<: *gas, unit_size: 900, heat_rate: 6.8, build: {capex: 0.8e+6, lifetime: 25}}
  new_nuclear:
    technology: nuclear
    fuel: uranium
    unit_size: 1000
    heat_rate: 10.95
    marginal_cost: 1
    fixed_om: 100000
    min_output: 0.9
    forced_outage_rate: 0.05
    build: {capex: 4.5e+6, lifetime: 60, earliest: 2026}

# Capacities and years are published (Tables A2 and A4), and so is that all but solar give a constant output. `bio` is
# biomass, biogas, waste and geothermal together. All that an anchor holds is assumed; demand peaks after sunset.
renewables:
  solar_2012:
    <<: &solar {technology: solar, availability: sun}
    capacity: 303.03
  solar_2013: {<<: *solar, capacity: 375.8, commissioned: 2013}
  solar_2014: {<<: *solar, capacity: 181.1, commissioned: 2014}
  solar_2015: {<<: *solar, capacity: 191.1, commissioned: 2015}
  solar_2016: {<<: *solar, capacity: 130.1, commissioned: 2016}
  solar_2017: {<<: *solar, capacity: 130.1, commissioned: 2017}
  solar_2018: {<<: *solar, capacity: 130, commissioned: 2018}
  solar_2019: {<<: *solar, capacity: 151, commissioned: 2019}
  solar_2020: {<<: *solar, capacity: 151, commissioned: 2020}
  solar_2021: {<<: *solar, capacity: 201, commissioned: 2021}
  solar_2022: {<<: *solar, capacity: 220.1, commissioned: 2022}
  solar_2023: {<<: *solar, capacity: 220.1, commissioned: 2023}
  solar_2024: {<<: *solar, capacity: 220.1, commissioned: 2024}
  solar_2025: {<<: *solar, capacity: 220, commissioned: 2025}
  solar_2026: {<<: *solar, capacity: 221, commissioned: 2026}
  solar_2027: {<<: *solar, capacity: 220.1, commissioned: 2027}
  solar_2028: {<<: *solar, capacity: 221, commissioned: 2028}
  solar_2029: {<<: *solar, capacity: 223, commissioned: 2029}
  solar_2030: {<<: *solar, capacity: 230, commissioned: 2030}

  wind_2012:
    <<: &wind {technology: wind, availability: 0.18, dependable: 0.05}
    capacity: 249.9
  wind_2013: {<<: *wind, capacity: 14, commissioned: 2013}
  wind_2014: {<<: *wind, capacity: 263.6, commissioned: 2014}
  wind_2015: {<<: *wind, capacity: 302.9, commissioned: 2015}
  wind_2016: {<<: *wind, capacity: 163.1, commissioned: 2016}
  wind_2017: {<<: *wind, capacity: 163.1, commissioned: 2017}
  wind_2018: {<<: *wind, capacity: 7.4, commissioned: 2018}
  wind_2019: {<<: *wind, capacity: 117.8, commissioned: 2019}
  wind_2020: {<<: *wind, capacity: 8.2, commissioned: 2020}
  wind_2021: {<<: *wind, capacity: 8.6, commissioned: 2021}
  wind_2022: {<<: *wind, capacity: 9, commissioned: 2022}
  wind_2023: {<<: *wind, capacity: 19.5, commissioned: 2023}
  wind_2024: {<<: *wind, capacity: 9.9, commissioned: 2024}
  wind_2025: {<<: *wind, capacity: 10.4, commissioned: 2025}
  wind_2026: {<<: *wind, capacity: 11, commissioned: 2026}
  wind_2027: {<<: *wind, capacity: 61.5, commissioned: 2027}
  wind_2028: {<<: *wind, capacity: 12.1, commissioned: 2028}
  wind_2029: {<<: *wind, capacity: 22.7, commissioned: 2029}
  wind_2030: {<<: *wind, capacity: 43.3, commissioned: 2030}

  small_hydro_2013:
    <<: &small_hydro {technology: small_hydro, availability: 0.4, dependable: 0.4}
    capacity: 19.2
    commissioned: 2013
  small_hydro_2014: {<<: *small_hydro, capacity: 0.5, commissioned: 2014}
  small_hydro_2015: {<<: *small_hydro, capacity: 51.8, commissioned: 2015}
  small_hydro_2016: {<<: *small_hydro, capacity: 5.2, commissioned: 2016}
  small_hydro_2017: {<<: *small_hydro, capacity: 22, commissioned: 2017}
  small_hydro_2018: {<<: *small_hydro, capacity: 23.6, commissioned: 2018}
  small_hydro_2019: {<<: *small_hydro, capacity: 3.5, commissioned: 2019}
  small_hydro_2020: {<<: *small_hydro, capacity: 4.7, commissioned: 2020}
  small_hydro_2021: {<<: *small_hydro, capacity: 1.5, commissioned: 2021}
  small_hydro_2022: {<<: *small_hydro, capacity: 1.3, commissioned: 2022}
  small_hydro_2023: {<<: *small_hydro, capacity: 3.5, commissioned: 2023}
  small_hydro_2024: {<<: *small_hydro, capacity: 2.2, commissioned: 2024}
  small_hydro_2025: {<<: *small_hydro, capacity: 3.3, commissioned: 2025}
  small_hydro_2026: {<<: *small_hydro, capacity: 1, commissioned: 2026}
  small_hydro_2027: {<<: *small_hydro, capacity: 12, commissioned: 2027}
  small_hydro_2028: {<<: *small_hydro, capacity: 17.3, commissioned: 2028}
  small_hydro_2029: {<<: *small_hydro, capacity: 1, commissioned: 2029}
  small_hydro_2030: {<<: *small_hydro, capacity: 1, commissioned: 2030}

  bio_2012:
    <<: &bio {technology: bio, availability: 0.55, dependable: 0.4}
    capacity: 914.4
  bio_until_2020: {<<: *bio, capacity: 8, retired: 2020}
  bio_until_2024: {<<: *bio, capacity: 49.8, retired: 2024}
  bio_until_2025: {<<: *bio, capacity: 56, retired: 2025}
  bio_until_2026: {<<: *bio, capacity: 5, retired: 2026}
  bio_until_2027: {<<: *bio, capacity: 7, retired: 2027}
  bio_until_2028: {<<: *bio, capacity: 103, retired: 2028}
  bio_until_2030: {<<: *bio, capacity: 20, retired: 2030}
  bio_2013: {<<: *bio, capacity: 630.5, commissioned: 2013}
  bio_2014: {<<: *bio, capacity: 220.8, commissioned: 2014}
  bio_2015: {<<: *bio, capacity: 205.6, commissioned: 2015}
  bio_2016: {<<: *bio, capacity: 210.4, commissioned: 2016}
  bio_2017: {<<: *bio, capacity: 219.4, commissioned: 2017}
  bio_2018: {<<: *bio, capacity: 228.7, commissioned: 2018}
  bio_2019: {<<: *bio, capacity: 224, commissioned: 2019}
  bio_2020: {<<: *bio, capacity: 278.4, commissioned: 2020}
  bio_2021: {<<: *bio, capacity: 230.4, commissioned: 2021}
  bio_2022: {<<: *bio, capacity: 58.1, commissioned: 2022}
  bio_2023: {<<: *bio, capacity: 37.3, commissioned: 2023}
  bio_2024: {<<: *bio, capacity: 43.1, commissioned: 2024}
  bio_2025: {<<: *bio, capacity: 25.8, commissioned: 2025}
  bio_2026: {<<: *bio, capacity: 21.5, commissioned: 2026}
  bio_2027: {<<: *bio, capacity: 21.6, commissioned: 2027}
  bio_2028: {<<: *bio, capacity: 19.2, commissioned: 2028}
  bio_2029: {<<: *bio, capacity: 19.3, commissioned: 2029}
  bio_2030: {<<: *bio, capacity: 19.6, commissioned: 2030}

# Published (Tables 4, A1 and A3). The paper rates a store inside, and here its 500 MW are taken to be at the grid. Each
# month starts empty, as in its eq. 26.
storage:
  pumped_hydro_2012: &pumped
    technology: pumped_hydro
    capacity: 500
    duration: 8
    charge_efficiency: 0.866
    discharge_efficiency: 0.866
    soc_initial: 0
  pumped_hydro_2017: {<<: *pumped, commissioned: 2017}
