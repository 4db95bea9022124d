"""The reproduction of the paper. It uses the library, which never imports it.

Data flows from `posteriors` through `reference.py` and the chains to tables, and from tables to
`verdicts`. Read `gist_chains.py` first: it runs and measures the paper's sampler.
"""
