# yaml-language-server: $schema=../../schemas/case.schema.json
extends: case.yaml
name: thai-pdp-official
description: Case 1 of Diewvilai and Audomvongseree (2021), which dispatches the official plan and adds nothing to it.

# The plan is given, so its margin is reported and not held.
limits: {reserve_margin: null}

# Sizes and dates are published (Table 5). The other figures are those of the candidates in case.yaml, and `fixed_om`
# includes their annuity, so that the costs of the two cases compare.
generators:
  new_coal: null
  new_gas: null
  new_nuclear: null
  planned_gas_2021:
    <<: &gas {
      technology: gas, fuel: gas, capacity: 900, heat_rate: 6.8, marginal_cost: 2, fixed_om: 94943,
      min_output: 0.2, forced_outage_rate: 0.05,
    }
    commissioned: 2021-01
  planned_coal_2022:
    <<: &coal {
      technology: coal, fuel: coal, capacity: 800, heat_rate: 8.65, marginal_cost: 3, fixed_om: 182124,
      min_output: 0.6, forced_outage_rate: 0.06,
    }
    commissioned: 2022-06
  planned_gas_2022: {<<: *gas, commissioned: 2022-06}
  planned_gas_2023: {<<: *gas, commissioned: 2023-01}
  planned_gas_2024: {<<: *gas, commissioned: 2024-06}
  planned_coal_2025: {<<: *coal, commissioned: 2025-06}
  planned_gas_2025: {<<: *gas, commissioned: 2025-06}
  planned_nuclear_2026:
    <<: &nuclear {
      technology: nuclear, fuel: uranium, capacity: 1000, heat_rate: 10.95, marginal_cost: 1, fixed_om: 463591,
      min_output: 0.9, forced_outage_rate: 0.05,
    }
    commissioned: 2026-06
  planned_gas_2026: {<<: *gas, commissioned: 2026-06}
  planned_nuclear_2027: {<<: *nuclear, commissioned: 2027-06}
  planned_coal_2028: {<<: *coal, commissioned: 2028-01}
  planned_gas_2029: {<<: *gas, commissioned: 2029-06}
  planned_gas_2030: {<<: *gas, commissioned: 2030-01}
