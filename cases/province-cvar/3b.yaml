# yaml-language-server: $schema=../../schemas/case.schema.json
extends: 3a.yaml
name: province-cvar-3b
description: Scenario 3 of Lu et al. (2016), with an uncertain carbon price, at the lower risk level.

methods:
  cvar:
    limit: 1.3e+10  # published: level B
