extends: case.yaml
time: {period_hours: null}
methods:
  srhd-benders: {horizon_hours: 48, samples: 4, scenarios: 2}
generators:
  gas: {capacity: 100, build: null}
renewables:
  wind:
    uncertainty: null
    unit_size: 25
    forecast: {point: [0.66, 0.58, 0.25, 0.3, 0.74, 0.31, 0.08, 0.55, 0.42, 0.57, 0.3, 0.5]}
