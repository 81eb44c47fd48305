# yaml-language-server: $schema=../../schemas/case.schema.json
extends: case.yaml
name: two-bus-full
description: The two-bus case at the size of the published study.
methods:
  srhd-benders: {horizon_hours: 100, samples: 90, scenarios: 30}  # published
