"""A sampler's chains from shared starts, measured against a truth."""
