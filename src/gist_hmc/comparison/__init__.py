"""A sampler's chains from shared starts, measured against a truth.

Read `contract.py` first: it is all that Figure 6 and the survey know of a sampler. `entries.py` has
what the settings may name, and `ready.py` leads from each kind to its file: `stan_nuts.py`,
`built_in.py` or `own.py`. `reference.py` holds what the samplers share, `chains.py` runs their
chains, and `metrics.py` measures them.
"""
