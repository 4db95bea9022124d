# The baseline's standings, with every rival run afresh. It takes about an hour on two cores.
engine: stanli
extra_samplers:
  - {name: hazard, file: examples/hazard.py, class: Hazard, compiled: true}
survey:
  models: [core, hard]
  samplers: [gist_0.0, gist_0.5, adaptive_nuts, hazard]
  quote_baseline: false
