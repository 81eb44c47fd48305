# yaml-language-server: $schema=../../schemas/case.schema.json
extends: r5.yaml
name: ieee-24-storage-r9
description: Case R9 of Li et al. (2019), which is R5 with no loss cost.

storage:  # published
  phes_3: {loss_cost: 0}
  phes_7: {loss_cost: 0}
  phes_22: {loss_cost: 0}
  battery_6: {loss_cost: 0}
  battery_8: {loss_cost: 0}
  battery_10: {loss_cost: 0}
  battery_16: {loss_cost: 0}
  battery_17: {loss_cost: 0}
