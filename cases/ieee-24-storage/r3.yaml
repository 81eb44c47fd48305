# yaml-language-server: $schema=../../schemas/case.schema.json
extends: case.yaml
name: ieee-24-storage-r3
description: Case R3 of Li et al. (2019), with batteries alone.

storage:  # published: the technologies that this case goes without
  phes_3: null
  phes_7: null
  phes_22: null
  caes_3: null
  caes_7: null
  caes_22: null

limits:
  new_capacity: {phes: null, caes: null}
