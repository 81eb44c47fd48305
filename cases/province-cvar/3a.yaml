# yaml-language-server: $schema=../../schemas/case.schema.json
extends: case.yaml
name: province-cvar-3a
description: Scenario 3 of Lu et al. (2016), with an uncertain carbon price, at the higher risk level.

methods:
  cvar:
    limit: 1.65e+10  # published: level A

carbon_price: {volatility: 0.04}  # published

fuels:
  coal: {price: {volatility: 0.001}}  # published
  gas: {price: {volatility: 0.001}}  # published
