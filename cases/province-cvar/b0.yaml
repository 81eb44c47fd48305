# yaml-language-server: $schema=../../schemas/case.schema.json
extends: a0.yaml
name: province-cvar-b0
description: The plan of Lu et al. (2016) without uncertainty, at the lower risk level. With no risk, it equals a0.

methods:
  cvar:
    limit: 7.7e+10  # assumed: level B
