"""The memory that a job asks of a cluster, in megabytes, as it follows from the settings.

The size of a model is not known when a run is planned. These allow for the paper's largest.
"""

import math
from typing import Any

_PYTHON = 500  # megabytes for the libraries, and for compiling a sampler with Numba
_LONG_NUTS_RUN = 2000  # megabytes; such a run is thinned, so it does not grow with its length
_MODEL_DIMENSION = 500
_NUMBER = 8  # bytes, as are all that follow
_STANS_NUMBER = 5 * _NUMBER  # a draw of Stan's is copied as it is read, constrained and measured
_ROW = 2500  # of a table, which is held as a dictionary
_REPORT = 200  # of one transition, with the copies that are made to average them
_EXACT_FLOW = 2100  # for each dimension: tables of 80 angles, sines and cosines, and a few vectors
_LONGEST_ORBIT = 2048  # points: the cap on a path's steps, forwards and then back


class Memory:
    def __init__(self, settings: dict[str, Any]):
        self._settings = settings

    @staticmethod
    def _megabytes(size: float, besides: int = _PYTHON) -> int:
        return besides + math.ceil(size / 2**20)

    def exact_flow(self) -> int:
        scale = self._settings["exact_flow"]
        batch = scale["draws"] / 100  # the transitions that are held at a time
        return self._megabytes(_EXACT_FLOW * scale["dimension"] + 2 * _REPORT * batch)

    def dimension(self) -> int:
        scale = self._settings["dimension"]
        return self._megabytes(_EXACT_FLOW * max(scale["dimensions"]) + _ROW / 4 * scale["draws"])

    @staticmethod
    def _normal_orbit(dimension: int, step_size: float) -> float:
        """On a standard normal, both searches together cover about a period. Allow for two."""
        points = min(_LONGEST_ORBIT, 4 * math.pi / step_size)
        return (
            (3 * points + 100) * _NUMBER * dimension
        )  # the model and the measures have vectors too

    def learning_curve(self) -> int:
        scale = self._settings["learning_curve"]
        independent = min(1000, scale["draws"]) * _STANS_NUMBER * scale["dimension"]  # in a block
        return self._megabytes(
            independent + self._normal_orbit(scale["dimension"], scale["step_size"])
        )

    def learning_rate(self) -> int:
        points = 20 * math.log10(self._settings["learning_curve"]["draws"])  # on each curve
        rows = points * self._settings["learning_rate"]["chains"]
        return self._megabytes(_ROW / 4 * rows, self.learning_curve())

    def path_fraction(self) -> int:
        scale = self._settings["path_fraction"]
        orbit = self._normal_orbit(scale["dimension"], min(scale["step_sizes"]))
        return self._megabytes(orbit + _REPORT * scale["draws"] + _ROW * scale["chains"])

    def step_size(self) -> int:
        draws = 500 + self._settings["step_size"]["warmup"] / 10  # warm-up is kept, and thinned
        return self._megabytes(draws * _STANS_NUMBER * self._settings["path_fraction"]["dimension"])

    def _starts(self) -> float:
        """The starting points of one model, which every job on it reads."""
        most = max(self._settings[part]["chains"] for part in ("comparison", "efficiency"))
        return most * _NUMBER * _MODEL_DIMENSION

    def reference(self) -> int:
        return self._megabytes(3 * self._starts(), _LONG_NUTS_RUN)

    def chains(self, models: int = 1) -> int:
        """Of ours in Figure 6, which keep no draws."""
        scale = self._settings["comparison"]
        rows = max(
            min(scale["chains"], self._settings["batch_size"]), self._settings["binomial"]["chains"]
        )
        return self._megabytes(models * self._starts() + _REPORT * scale["draws"] + _ROW * rows)

    def nuts_chains(self) -> int:
        draws = self._settings["comparison"]["draws"]
        return self._megabytes(draws * _STANS_NUMBER * _MODEL_DIMENSION, self.chains())

    def comparison_table(self) -> int:
        """For any job that holds a row for each chain of Figure 6."""
        scale, settings = self._settings["comparison"], self._settings
        samplers = 1 + len(scale["path_fractions"]) + len(settings["extra_samplers"])
        models = sum(len(settings[part]) for part in ("models", "extra_models", "appendix"))
        return self._megabytes(_ROW * scale["chains"] * samplers * models)

    def archive(self) -> int:
        scale = self._settings["archive"]
        draws = scale["warmup"] + 10 * scale["chains"]  # ten for each starting point
        return self._megabytes(draws * _STANS_NUMBER * _MODEL_DIMENSION)

    def funnel(self) -> int:
        """A draw costs at least two gradients. One run is held whole, and one column of each."""
        scale = self._settings["funnel"]
        draw = 10 * _STANS_NUMBER + _REPORT + _NUMBER * scale["runs"]
        return self._megabytes(scale["gradients"] / 2 * draw)

    def cell(self, chains: int, transitions: int) -> int:
        """A sampler with short paths makes ten draws for one of NUTS's, and each is copied."""
        held = 5 + 2 * chains * self._settings["survey"]["keep_draws"]
        draws = 10 * transitions * held * _NUMBER * _MODEL_DIMENSION
        means = 4 * self._starts()  # of each chain, beside the starts themselves
        return self._megabytes(draws + means, _LONG_NUTS_RUN)

    def survey_table(self) -> int:
        """It holds a cell and its yardstick at a time."""
        chains = max(self._settings[part]["chains"] for part in ("efficiency", "samplers"))
        return self._megabytes(3 * _ROW * chains)
