"""What the Snakemake workflow needs from Python, besides the experiments.

`study.py` says what a configuration asks for, and `prepare.py` settles each model's files.
`records.py` keeps what made each result, and `staleness.py` tells from that what must run again.
`supervision.py` sets a run up, through `snakemake_internals.py`. `reproduce.py` is the command
`gist-hmc reproduce`.
"""
