# yaml-language-server: $schema=../../schemas/case.schema.json
extends: case.yaml
name: province-cvar-2a
description: Scenario 2 of Lu et al. (2016), with uncertain capital costs, at the higher risk level.

methods:
  cvar:
    limit: 1.93e+9  # assumed: level A
    capital_costs:
      ccs: {variance_ratio: 0.05}  # published
      micro_grid: {variance_ratio: 0.05}  # published

fuels:
  coal: {price: {volatility: 0.001}}  # published
  gas: {price: {volatility: 0.001}}  # published
