"""The reproduction of the paper. It uses the library, which never imports it.

Data flows from `posteriors/` through the chains of `comparison/` to tables, and from tables to
`verdicts`. Read `gist_chains.py` first, which runs the paper's sampler, and then `chain_rows.py`,
which measures it.
"""
