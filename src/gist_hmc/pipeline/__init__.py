"""What the Snakemake workflow needs from Python, besides the experiments.

`study.py` says what a configuration asks for, and `prepare.py` settles each model's files.
`records.py` keeps results from going stale. `reproduce.py` is the command `gist-hmc reproduce`.
"""
