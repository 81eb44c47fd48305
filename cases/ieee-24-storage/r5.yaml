# yaml-language-server: $schema=../../schemas/case.schema.json
extends: case.yaml
name: ieee-24-storage-r5
description: Case R5 of Li et al. (2019), with pumped hydro and batteries.

storage:  # published: the technologies that this case goes without
  caes_3: null
  caes_7: null
  caes_22: null

limits:
  new_capacity: {caes: null}
