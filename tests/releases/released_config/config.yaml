# The paper's own scale. config/README.md explains each setting.
seed: 240415253
engine: auto
protocol: paper

posteriordb_path: null
posteriordb_url: https://raw.githubusercontent.com/stan-dev/posteriordb/28f8d3d6e975315f42aa274a8399f21e07a43b30
posteriordb_cache: results/posteriordb
download_timeout: 30
download_attempts: 3
offline: false
allow_simulated: true

models: [normal, ill_normal, corr_normal, rosenbrock, glmm_poisson, hmm, garch, lotka_volterra]
extra_models: []
appendix: [arma, pkpd]
batch_size: 100

exact_flow: # Table 1 and Figure 1
  dimension: 1000
  draws: 100000

learning_curve: # Figure 4
  dimension: 100
  step_size: 0.25
  draws: 100000

path_fraction: # Figure 5
  dimension: 500
  step_sizes: [0.36, 0.18]
  path_fractions: [0.0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9]
  chains: 500
  draws: 100

reference: # Figure 6
  warmup: 25000
  draws: 50000
  target_acceptance: 0.9
  min_ess: 1000
  max_rhat: 1.01
  max_divergent: 0.001

comparison: # Figure 6
  chains: 200
  draws: 100
  path_fractions: [0.0, 0.5]

# Beyond the paper's table and figures.
step_size:
  chains: 16
  warmup: 5000

binomial:
  chains: 10
  probability: 0.5

samplers:
  chains: 40

efficiency:
  chains: 200
  budget: 100
  warmups: 8
  learning: 300

heldout:
  warmup: 1000
  target_acceptance: 0.8
  # Of the posteriors with reference draws, the first and last by name of each data set, leaving
  # out the paper's own and costly ones (bball, diamonds, mcycle_gp). The nes years are one set.
  models:
    - arK-arK
    - earnings-earn_height
    - earnings-logearn_logheight_male
    - eight_schools-eight_schools_noncentered
    - gp_pois_regr-gp_pois_regr
    - gp_pois_regr-gp_regr
    - kidiq-kidscore_interaction
    - kidiq-kidscore_momiq
    - kidiq_with_mom_work-kidscore_interaction_c
    - kidiq_with_mom_work-kidscore_mom_work
    - kilpisjarvi_mod-kilpisjarvi
    - low_dim_gauss_mix-low_dim_gauss_mix
    - mesquite-logmesquite
    - mesquite-mesquite
    - nes1972-nes
    - nes2000-nes
    - sblrc-blr
    - sblri-blr
