# The same files in about a minute. The scale is too small to check any claim.
exact_flow:
  draws: 2000
learning_curve:
  draws: 10000
path_fraction:
  chains: 10
reference:
  warmup: 400
  draws: 800
  min_ess: 50
  max_rhat: 1.1
  max_divergent: 0.01
comparison:
  chains: 8
  draws: 50
step_size:
  chains: 2
  warmup: 500
binomial:
  chains: 2
samplers:
  chains: 4
efficiency:
  chains: 8
  budget: 50
  warmups: 2
  learning: 100
