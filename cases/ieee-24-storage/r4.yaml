# yaml-language-server: $schema=../../schemas/case.schema.json
extends: case.yaml
name: ieee-24-storage-r4
description: Case R4 of Li et al. (2019), with pumped hydro and compressed air.

storage:  # published: the technologies that this case goes without
  battery_6: null
  battery_8: null
  battery_10: null
  battery_16: null
  battery_17: null

limits:
  new_capacity: {battery: null}
