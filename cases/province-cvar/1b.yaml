# yaml-language-server: $schema=../../schemas/case.schema.json
extends: case.yaml
name: province-cvar-1b
description: Scenario 1 of Lu et al. (2016), with uncertain fuel prices, at the lower risk level.

methods:
  cvar:
    limit: 7.7e+10  # assumed: level B
