# The generator of docs/extending.md, as a box in Figure 6 and in the survey.
extra_samplers:
  - {name: generalized_hmc, file: examples/generalized_hmc.py, function: chain}
survey:
  samplers: [gist_0.5, generalized_hmc]
