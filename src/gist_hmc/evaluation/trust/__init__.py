"""The target `trust`: `auto` and Stan on many posteriors whose tails are known exactly.

Read `runs.py` first. `families.py` says which families are held out, and the files named for a
subject make their posteriors.
"""
