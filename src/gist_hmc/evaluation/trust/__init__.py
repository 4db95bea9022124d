"""The target `trust`: `auto` and Stan on many posteriors whose tails are known exactly.

Read `runs.py` first. The other files make the posteriors.
"""
