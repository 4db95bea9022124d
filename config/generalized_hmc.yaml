# The generator of docs/extending.md, as a box in Figure 6, in the survey and on the funnel.
extra_samplers:
  - {name: generalized_hmc, file: examples/generalized_hmc.py, function: chain}
survey:
  samplers: [gist_0.5, generalized_hmc]
funnel:
  samplers: [nuts, adaptive_nuts, generalized_hmc]
