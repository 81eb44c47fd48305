# yaml-language-server: $schema=../../schemas/case.schema.json
extends: r6.yaml
name: ieee-24-storage-r11
description: Case R11 of Li et al. (2019), which is R6 with a higher risk.

methods:
  chance-constrained: {risk: 0.125}  # published
