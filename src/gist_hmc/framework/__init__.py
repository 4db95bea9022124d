"""The paper's framework in plain Python, where a new sampler is tried.

Read `step.py` first: it is Algorithm 1. `uturn_gist.py` is the paper's own sampler, `examples.py`
and `exact_flow.py` have others from the paper, and `check.py` tests a user's.
"""
