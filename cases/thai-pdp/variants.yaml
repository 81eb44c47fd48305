# yaml-language-server: $schema=../../schemas/case.schema.json
extends: case.yaml
name: thai-pdp-variants
description: The nine futures of load and sun in Diewvilai and Audomvongseree (2021), Table 3.

# Published: the weights, the 10 % on solar, and the 3 % on load, which grows linearly up to 2030. That it starts from
# nothing in 2012 is assumed.
methods:
  monthly-lp:
    variants:
      low_load_low_sun: {weight: 0.0625, load: {2012: 1, 2030: 0.97}, availability: {solar: 0.9}}
      low_load_mid_sun: {weight: 0.125, load: {2012: 1, 2030: 0.97}}
      low_load_high_sun: {weight: 0.0625, load: {2012: 1, 2030: 0.97}, availability: {solar: 1.1}}
      mid_load_low_sun: {weight: 0.125, availability: {solar: 0.9}}
      mid_load_mid_sun: {weight: 0.25}
      mid_load_high_sun: {weight: 0.125, availability: {solar: 1.1}}
      high_load_low_sun: {weight: 0.0625, load: {2012: 1, 2030: 1.03}, availability: {solar: 0.9}}
      high_load_mid_sun: {weight: 0.125, load: {2012: 1, 2030: 1.03}}
      high_load_high_sun: {weight: 0.0625, load: {2012: 1, 2030: 1.03}, availability: {solar: 1.1}}
