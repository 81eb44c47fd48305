# yaml-language-server: $schema=../../schemas/case.schema.json
extends: case.yaml
name: province-cvar-a0
description: The plan of Lu et al. (2016) without uncertainty, at the higher risk level. It serves all three scenarios.

methods:
  cvar:
    capital_costs:  # published: no uncertainty
      ccs: {variance_ratio: 0, learning: {fluctuation: 0}}
      micro_grid: {variance_ratio: 0}

carbon_price: {volatility: 0}  # published

fuels:
  coal: {price: {volatility: 0}}  # published
  gas: {price: {volatility: 0}}  # published
