# yaml-language-server: $schema=../../schemas/case.schema.json
#
# One plan for three futures. They part after 2030, and by 2034 the utility knows which has come. All numbers are assumed.
extends: case.yaml
name: utility-futures
method: stochastic
methods:
  stochastic: {criterion: regret}
futures:
  base: {probability: 0.5, known_from: 2034}
  data_centres:
    probability: 0.3
    known_from: 2034
    set:
      loads.metro.peak: {file: forecasts.csv, column: metro_peak_high_mw}
  dear_gas:
    probability: 0.2
    known_from: 2034
    set:
      fuels.gas.price: {file: forecasts.csv, column: gas_price_high}
