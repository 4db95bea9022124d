"""How good `auto` is: `trust/` counts its wrong answers, and `whole_runs.py` races its peers."""
