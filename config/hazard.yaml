# The sampler of docs/extending.md, as a box in Figure 6 and in the standings of `core`.
extra_samplers:
  - {name: hazard, file: examples/hazard.py, class: Hazard, compiled: true}
survey:
  models: core
  samplers: [hazard]
