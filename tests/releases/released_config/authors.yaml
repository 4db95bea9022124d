# What the authors' published code does, where that differs from their text: docs/differences.md.
# Figure 5 keeps the text's 500 dimensions, which its step sizes were adapted for.
protocol: authors
learning_curve:
  step_size: 0.5
models:
  - authors_normal
  - authors_ill_normal
  - authors_corr_normal
  - authors_rosenbrock
  - authors_glmm_poisson
  - hmm
  - garch
  - lotka_volterra
