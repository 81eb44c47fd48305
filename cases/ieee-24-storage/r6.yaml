# yaml-language-server: $schema=../../schemas/case.schema.json
extends: case.yaml
name: ieee-24-storage-r6
description: Case R6 of Li et al. (2019), with compressed air and batteries.

storage:  # published: the technologies that this case goes without
  phes_3: null
  phes_7: null
  phes_22: null

limits:
  new_capacity: {phes: null}
