name: format-1
extends: base.yaml
limits: {co2: 60000}
