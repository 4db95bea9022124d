"""The compiled core. Read `transition.py` first: it is the one Metropolis step of all samplers.

`orbit.py` is the path that it works on, and `chain.py` drives it from Python. `coordinates.py` and
`latent_map.py` are the maps that `auto` learns. Only `machine_code.py` uses Numba's inner parts.
"""
