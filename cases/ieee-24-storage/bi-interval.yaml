# yaml-language-server: $schema=../../schemas/case.schema.json
extends: case.yaml
name: ieee-24-storage-bi-interval
description: The same network, planned for uncertain wind and demand at each of its buses.

# All numbers are assumed. The intervals follow the rule of ieee-rts: a site leaves inner in one hour of 100, and outer
# in one of 10,000.
method: bi-interval
methods:
  bi-interval: {max_shed: 0.05}
solver: {gap: 0.01}
time:
  reduce: {periods: 8, by: medoids}

renewables:
  wind_1: &wind
    uncertainty:
      inner: {confidence: 0.99}
      outer: {confidence: 0.9999}
      distribution: {type: weibull, shape: 20}
      autocorrelation: 0.8
  wind_4: *wind
  wind_5: *wind
  wind_14: *wind
  wind_17: *wind

loads:
  load_1: &load
    uncertainty:
      inner: {confidence: 0.99}
      outer: {confidence: 0.9999}
      distribution: {type: beta, deviation: 0.015}
      autocorrelation: 0.9
  load_2: *load
  load_3: *load
  load_4: *load
  load_5: *load
  load_6: *load
  load_7: *load
  load_8: *load
  load_9: *load
  load_10: *load
  load_13: *load
  load_14: *load
  load_15: *load
  load_16: *load
  load_18: *load
  load_19: *load
  load_20: *load
