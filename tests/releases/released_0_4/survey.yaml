engine: stanli
offline: true
models: [rosenbrock]
figure_style: ggplot
extra_samplers:
  - {name: jitter, file: jitter.py, class: Jitter, options: {most: 5}}
  - {name: compiled_jitter, file: jitter.py, class: Jitter, compiled: true}
  - {name: aaps, options: {segments: 2}}
reference: {warmup: 100, draws: 800, min_ess: 10, max_rhat: 1.5, max_divergent: 1}
comparison: {chains: 4, draws: 10, path_fractions: [0.5]}
efficiency: {chains: 4, budget: 10, warmups: 2, learning: 20}
heldout: {warmup: 150}
survey:
  models: [{name: easy, program: easy.stan}, {name: misspelt, program: misspelt.stan}]
  samplers: [gist_0.5, jitter, compiled_jitter]
  metrics: [diag]
  step_factors: [0.5]
  seconds: 60
  keep_draws: true
