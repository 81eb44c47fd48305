# yaml-language-server: $schema=../../schemas/case.schema.json
extends: case.yaml
name: ieee-24-storage-r1
description: Case R1 of Li et al. (2019), with pumped hydro alone.

storage:  # published: the technologies that this case goes without
  caes_3: null
  caes_7: null
  caes_22: null
  battery_6: null
  battery_8: null
  battery_10: null
  battery_16: null
  battery_17: null

limits:
  new_capacity: {caes: null, battery: null}
