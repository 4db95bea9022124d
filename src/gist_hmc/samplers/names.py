"""The leapfrog samplers' names, apart from the catalog so that `--help` need not load Numba."""

SAMPLERS = (
    "gist",
    "binomial",
    "virial",
    "multinomial",
    "nuts",
    "nuts_slice",
    "aaps",
    "randomized",
    "empirical",
    "auto",
)
