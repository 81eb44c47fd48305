# yaml-language-server: $schema=../../schemas/case.schema.json
extends: r6.yaml
name: ieee-24-storage-r10
description: Case R10 of Li et al. (2019), which is R6 with a lower risk.

methods:
  chance-constrained: {risk: 0.075}  # published
