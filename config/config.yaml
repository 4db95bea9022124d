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
extra_samplers: []
appendix: [arma, pkpd]
batch_size: 100
figure_style: null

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
dimension:
  dimensions: [10, 30, 100, 300, 1000, 3000, 10000]
  draws: 2000

learning_rate:
  chains: 8

step_size:
  chains: 16
  warmup: 5000

binomial:
  chains: 10
  probability: 0.5
  other_probabilities: [0.1, 0.3, 0.7, 0.9]

archive:
  warmups: 4
  warmup: 10000
  chains: 2

funnel:
  samplers: [nuts, gist, adaptive_nuts, auto]
  runs: 8
  gradients: 1000000

survey:
  models: all
  samplers: [gist_0.0, gist_0.5]
  metrics: [diag]
  # docs/survey.md says what each null stands for.
  step_factors: null
  chains: null
  budget: null
  warmup: null
  target_acceptance: null
  warmups: null
  learning: null
  seconds: null
  quote_baseline: true
  keep_draws: false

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

peers:
  samplers: [stan, nutpie, nutpie_low_rank, walnutpie, auto]
  seconds: 40
  # For each data set, the first posterior by name that auto was not tuned on, with at most 500
  # parameters and a gradient of at most 100 µs. The nes years and the Rate series are one set each.
  heldout:
    seeds: 3
    models:
      - GLMM_data-GLMM1_model
      - GLM_Binomial_data-GLM_Binomial_model
      - GLM_Poisson_Data-GLM_Poisson_model
      - M0_data-M0_model
      - Mb_data-Mb_model
      - Mh_data-Mh_model
      - Mt_data-Mt_model
      - Mtbh_data-Mtbh_model
      - Mth_data-Mth_model
      - Rate_1_data-Rate_1_model
      - butterfly-multi_occupancy
      - diamonds-diamonds
      - dogs-dogs
      - earnings-earn_height
      - gp_pois_regr-gp_regr
      - kidiq-kidscore_momhs
      - kidiq_with_mom_work-kidscore_interaction_c
      - loss_curves-losscurve_sislob
      - low_dim_gauss_mix_collapse-low_dim_gauss_mix_collapse
      - mesquite-logmesquite
      - nes1972-nes
      - nes_logit_data-nes_logit_model
      - normal_2-normal_mixture
      - pilots-pilots
      - radon_all-radon_hierarchical_intercept_centered
      - radon_mn-radon_county_intercept
      - rstan_downloads-prophet
      - sblri-blr
      - seeds_data-seeds_centered_model
      - sesame_data-sesame_one_pred_a
      - soil_carbon-soil_incubation
      - uk_drivers-state_space_stochastic_level_stochastic_seasonal
      - wells_data-wells_daae_c_model
  funnels: # tuned on
    seeds: 5
    models:
      - eight_schools-eight_schools_centered
      - seeds_data-seeds_model
      - radon_mn-radon_variable_intercept_slope_centered
      - GLMM_Poisson_data-GLMM_Poisson_model
      - neal_funnel_10d
  traps: # tuned on; random starts get lost in these
    seeds: 10
    models: [arma-arma11, hudson_lynx_hare-lotka_volterra]
  latent: # tuned on; time series, nested levels, splines and the like
    seeds: 3
    models:
      - walk_normal_centred
      - walk_normal_noncentred
      - walk_counts_centred
      - walk_counts_noncentred
      - trend_centred
      - trend_noncentred
      - volatility_centred
      - volatility_noncentred
      - nested_centred
      - nested_noncentred
      - crossed_centred
      - crossed_noncentred
      - slopes_centred
      - slopes_noncentred
      - spline_centred
      - spline_noncentred
      - car_centred
      - car_noncentred
      - horseshoe
      - factor
      - gp_pois_regr-gp_pois_regr
      - rats_data-rats_model
      - mcycle_gp-accel_gp
      - mcycle_splines-accel_splines
  latent_heldout: # first run when the design was frozen
    seeds: 3
    models:
      - ar_counts
      - polls
      - seasonal
      - drifting_volatility
      - wards
      - ratings
      - count_slopes
      - dose_curve
      - disease_map
      - gp_classifier
      - radon_mn-radon_variable_intercept_slope_noncentered

trust:
  seeds: 30
  families: [] # all of them

sweep:
  seconds: 20
  models: [] # all of them
  too_large: [mnist-nn_rbm1bJ100]
