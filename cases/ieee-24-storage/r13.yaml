# yaml-language-server: $schema=../../schemas/case.schema.json
extends: r6.yaml
name: ieee-24-storage-r13
description: Case R13 of Li et al. (2019), which is R6 with a lower utilisation.

methods:
  chance-constrained: {utilisation: 0.925}  # published
