# yaml-language-server: $schema=../../schemas/case.schema.json
extends: case.yaml
name: ieee-24-storage-r2
description: Case R2 of Li et al. (2019), with compressed air alone.

storage:  # published: the technologies that this case goes without
  phes_3: null
  phes_7: null
  phes_22: null
  battery_6: null
  battery_8: null
  battery_10: null
  battery_16: null
  battery_17: null

limits:
  new_capacity: {phes: null, battery: null}
