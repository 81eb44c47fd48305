# yaml-language-server: $schema=../../schemas/case.schema.json
extends: r4.yaml
name: ieee-24-storage-r8
description: Case R8 of Li et al. (2019), which is R4 with no loss cost.

storage:  # published
  phes_3: {loss_cost: 0}
  phes_7: {loss_cost: 0}
  phes_22: {loss_cost: 0}
  caes_3: {loss_cost: 0}
  caes_7: {loss_cost: 0}
  caes_22: {loss_cost: 0}
