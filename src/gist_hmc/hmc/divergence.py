"""When a path has diverged. The plain-Python framework needs this, and should not load Numba."""

MAX_ENERGY_ERROR = 1000.0
