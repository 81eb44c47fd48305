# yaml-language-server: $schema=../../schemas/case.schema.json
extends: 2a.yaml
name: province-cvar-2b
description: Scenario 2 of Lu et al. (2016), with uncertain capital costs, at the lower risk level.

methods:
  cvar:
    limit: 1.77e+9  # assumed: level B
