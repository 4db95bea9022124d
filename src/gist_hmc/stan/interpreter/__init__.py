"""The engine stanli, with every workaround that it needs. `engine.py` is the only door.

`runtime.py` builds its models, `tape.py` lets any thread call them, and `fast_math.py` is its fast
mode. `outputs.py` saves what generated quantities it can, by the means in `rewriting.py`.
"""
