# yaml-language-server: $schema=../../schemas/case.schema.json
extends: case.yaml
name: thai-pdp-batteries
description: Case 3 of Diewvilai and Audomvongseree (2021), in which batteries take the place of some new units.

# The paper swaps units for batteries of their size from 2025, and does not say which. Here three are committed, and the
# method adds about as much less. Duration, efficiencies and levels are published (Table 4); the rest is assumed.
storage:
  battery_2025: &battery
    technology: battery
    capacity: 900
    commissioned: 2025
    duration: 1
    charge_efficiency: 0.975
    discharge_efficiency: 0.975
    soc_min: 0.1
    soc_max: 0.9
    soc_initial: 0.1
    fixed_om: 60000  # with the annuity
  battery_2027: {<<: *battery, commissioned: 2027}
  battery_2029: {<<: *battery, commissioned: 2029}
