# yaml-language-server: $schema=../../schemas/case.schema.json
extends: r6.yaml
name: ieee-24-storage-r12
description: Case R12 of Li et al. (2019), which is R6 with a higher utilisation.

methods:
  chance-constrained: {utilisation: 0.975}  # published
