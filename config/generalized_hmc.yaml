# The generator of docs/extending.md, as a box in Figure 6, in the standings and on the funnel.
extra_samplers:
  - {name: generalized_hmc, file: examples/generalized_hmc.py, function: chain}
survey:
  models: core
  samplers: [generalized_hmc]
funnel:
  samplers: [nuts, adaptive_nuts, generalized_hmc]
