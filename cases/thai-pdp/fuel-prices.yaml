# yaml-language-server: $schema=../../schemas/case.schema.json
extends: case.yaml
name: thai-pdp-fuel-prices
description: The three futures of fuel prices in Diewvilai and Audomvongseree (2021), section 3.3.

methods:
  monthly-lp:
    variants:  # published
      cheap_fuel: {weight: 0.25, fuel_price: 0.9}
      forecast: {weight: 0.5}
      dear_fuel: {weight: 0.25, fuel_price: 1.1}
