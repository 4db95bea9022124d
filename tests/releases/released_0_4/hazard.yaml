# The sampler of docs/extending.md, as a box in Figure 6 and beside the paper's two in the survey.
extra_samplers:
  - {name: hazard, file: examples/hazard.py, class: Hazard, compiled: true}
survey:
  samplers: [gist_0.0, gist_0.5, hazard]
