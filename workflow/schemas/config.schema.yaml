$schema: https://json-schema.org/draft/2020-12/schema
description: Settings of the gist-hmc workflow. config/README.md explains them.
type: object
additionalProperties: false

$defs:
  count: &count {type: integer, minimum: 1, maximum: 1000000000}
  # The limits lie far beyond real use. They catch a slip of the keyboard before it fills the memory.
  chains: &chains {type: integer, minimum: 2, maximum: 100000}
  repeats: &repeats {type: integer, minimum: 1, maximum: 100000}
  draws: &draws {type: integer, minimum: 2, maximum: 100000000}
  warmup: &warmup {type: integer, minimum: 20, maximum: 100000000}
  dimension: &dimension {type: integer, minimum: 1, maximum: 1000000}
  positive: &positive {type: number, exclusiveMinimum: 0}
  probability: &probability {type: number, exclusiveMinimum: 0, exclusiveMaximum: 1}
  fractions: &fractions
    type: array
    minItems: 1
    uniqueItems: true
    items: {type: number, minimum: 0, maximum: 1}
  name: &name {type: string, pattern: "^[A-Za-z0-9_][A-Za-z0-9_.-]*$"}
  names: &names {type: array, minItems: 1, uniqueItems: true, items: *name}
  model: &model
    type: [string, object]
    pattern: "^[A-Za-z0-9_][A-Za-z0-9_.-]*$"
    additionalProperties: false
    required: [name, program]
    properties:
      name: *name
      program: {type: string}
      data: {type: [string, "null"]}
      reference_draws: {type: [string, "null"], minLength: 1}
  sampler: &sampler
    type: [string, object]
    pattern: "^[A-Za-z0-9_][A-Za-z0-9_.-]*$"
    additionalProperties: false
    required: [name]
    dependentRequired: {class: [file], function: [file], compiled: [file]}
    properties:
      name: *name
      file: {type: string, minLength: 1}
      class: {type: string}
      function: {type: string}
      options: {type: object}
      compiled: {type: boolean}
      draws: {type: string, minLength: 1}

properties:
  seed: {type: integer, minimum: 0}
  engine: {enum: [auto, cmdstan, stanli]}
  protocol: {enum: [paper, authors]}
  posteriordb_path: {type: [string, "null"]}
  posteriordb_url: {type: string, pattern: "^https?://[^/]"}
  posteriordb_cache: {type: string, minLength: 1}
  download_timeout: *positive
  download_attempts: {type: integer, minimum: 1, maximum: 10}
  offline: {type: boolean}
  allow_simulated: {type: boolean}
  models: {type: array, minItems: 1, items: *model}
  extra_models: {type: array, items: *model}
  extra_samplers: {type: array, items: *sampler}
  appendix: *names
  figure_style: {type: [string, "null"], minLength: 1}
  batch_size: *count
  exact_flow:
    type: object
    additionalProperties: false
    properties:
      dimension: *dimension
      draws: {type: integer, minimum: 100, maximum: 100000000}
  learning_curve:
    type: object
    additionalProperties: false
    properties:
      dimension: {type: integer, minimum: 2, maximum: 1000000}
      step_size: *positive
      draws: {type: integer, minimum: 10, maximum: 100000000}
  path_fraction:
    type: object
    additionalProperties: false
    properties:
      dimension: *dimension
      step_sizes: {type: array, minItems: 1, uniqueItems: true, items: *positive}
      path_fractions: *fractions
      chains: *chains
      draws: *draws
  reference:
    type: object
    additionalProperties: false
    properties:
      warmup: *warmup
      draws: {type: integer, minimum: 20, maximum: 100000000}
      target_acceptance: *probability
      min_ess: {type: number, minimum: 0}
      max_rhat: {type: number, minimum: 1}
      max_divergent: {type: number, minimum: 0, maximum: 1}
  comparison:
    type: object
    additionalProperties: false
    properties:
      chains: *chains
      draws: *draws
      path_fractions: *fractions
  step_size:
    type: object
    additionalProperties: false
    properties:
      chains: *chains
      warmup: *warmup
  binomial:
    type: object
    additionalProperties: false
    properties:
      chains: *chains
      probability: *probability
      other_probabilities: {type: array, uniqueItems: true, items: *probability}
  dimension:
    type: object
    additionalProperties: false
    properties:
      dimensions: {type: array, minItems: 1, uniqueItems: true, items: *dimension}
      draws: *draws
  learning_rate:
    type: object
    additionalProperties: false
    properties:
      chains: *repeats
  archive:
    type: object
    additionalProperties: false
    properties:
      warmups: *chains
      warmup: *warmup
      chains: *repeats
  funnel:
    type: object
    additionalProperties: false
    properties:
      samplers: *names
      runs: *chains
      gradients: *count
  survey:
    type: object
    additionalProperties: false
    properties:
      models: {type: [string, array], pattern: "^(all|core|hard)$", minItems: 1, items: *model}
      samplers: {type: array, minItems: 1, items: *sampler}
      metrics: {type: array, minItems: 1, uniqueItems: true, items: {enum: [unit, diag, dense]}}
      step_factors:
        type: [array, "null"]
        minItems: 1
        uniqueItems: true
        items: {type: number, minimum: 0.001, maximum: 1000}
      chains: {<<: *chains, type: [integer, "null"]}
      budget: {<<: *draws, type: [integer, "null"]}
      warmup: {type: [integer, "null"], minimum: 150, maximum: 100000000}
      target_acceptance: {<<: *probability, type: [number, "null"]}
      warmups: {<<: *chains, type: [integer, "null"]}
      learning: {<<: *warmup, type: [integer, "null"]}
      seconds: {type: [number, "null"], exclusiveMinimum: 0, maximum: 1000000}
      quote_baseline: {type: boolean}
      keep_draws: {type: boolean}
  samplers:
    type: object
    additionalProperties: false
    properties:
      chains: *chains
  efficiency:
    type: object
    additionalProperties: false
    properties:
      chains: *chains
      budget: *draws
      warmups: *chains
      learning: *warmup
  heldout:
    type: object
    additionalProperties: false
    properties:
      warmup: {type: integer, minimum: 150, maximum: 100000000}
      target_acceptance: *probability
      models: *names
  peers:
    type: object
    additionalProperties: false
    properties:
      samplers:
        type: array
        minItems: 1
        uniqueItems: true
        items: {enum: [stan, nutpie, nutpie_low_rank, walnutpie, auto]}
      seconds: *positive
      heldout: &group
        type: object
        additionalProperties: false
        properties:
          seeds: *repeats
          models: &any_names {type: array, uniqueItems: true, items: *name}
      funnels: *group
      traps: *group
      latent: *group
      latent_heldout: *group
  trust:
    type: object
    additionalProperties: false
    properties:
      seeds: *repeats
      families: *any_names
  sweep:
    type: object
    additionalProperties: false
    properties:
      seconds: *positive
      models: *any_names
      too_large: *any_names
