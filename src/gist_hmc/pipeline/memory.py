"""The memory that a job asks of a cluster, in megabytes, as it follows from the settings.

The size of a model is not known when a run is planned. These allow for the paper's largest.
"""

import math
from typing import Any

# The libraries, and compiling a sampler with Numba, take up to this many megabytes.
_PYTHON = 500
# A reference run is thinned, so it takes up to this many megabytes however long it is.
_LONG_NUTS_RUN = 2000
_MODEL_DIMENSION = 500
# A path has at most 1024 steps forwards, and as many back.
_LONGEST_ORBIT = 2048
# The sizes from here on are in bytes.
_NUMBER = 8
# A draw is copied as it is read, constrained and measured.
_COPIED_NUMBER = 5 * _NUMBER
# A row of a table is held as a dictionary. One with a few columns takes a quarter of this.
_ROW = 2500
# A transition's report is copied when the reports are averaged.
_REPORT = 200
# The exact flow keeps 80 angles, sines and cosines for each dimension, and a few vectors.
_EXACT_FLOW = 2100


class Memory:
    def __init__(self, settings: dict[str, Any]):
        self._settings = settings

    @staticmethod
    def _megabytes(size: float, besides: int = _PYTHON) -> int:
        return besides + math.ceil(size / 2**20)

    def exact_flow(self) -> int:
        """It holds a hundredth of its transitions at a time."""
        scale = self._settings["exact_flow"]
        batch = scale["draws"] / 100
        return self._megabytes(_EXACT_FLOW * scale["dimension"] + 2 * _REPORT * batch)

    def dimension(self) -> int:
        scale = self._settings["dimension"]
        return self._megabytes(_EXACT_FLOW * max(scale["dimensions"]) + _ROW / 4 * scale["draws"])

    @staticmethod
    def _normal_orbit(dimension: int, step_size: float) -> float:
        """On a standard normal, both searches together cover about a period. Allow for two."""
        points = min(_LONGEST_ORBIT, 4 * math.pi / step_size)
        # A point has three vectors, and the model and the measures have up to a hundred more.
        return (3 * points + 100) * _NUMBER * dimension

    def learning_curve(self) -> int:
        """Its independent draws are made in blocks of a thousand."""
        scale = self._settings["learning_curve"]
        independent = min(1000, scale["draws"]) * _COPIED_NUMBER * scale["dimension"]
        return self._megabytes(
            independent + self._normal_orbit(scale["dimension"], scale["step_size"])
        )

    def learning_rate(self) -> int:
        """Each curve has twenty points for each power of ten."""
        points = 20 * math.log10(self._settings["learning_curve"]["draws"])
        rows = points * self._settings["learning_rate"]["chains"]
        return self._megabytes(_ROW / 4 * rows, self.learning_curve())

    def path_fraction(self) -> int:
        scale = self._settings["path_fraction"]
        orbit = self._normal_orbit(scale["dimension"], min(scale["step_sizes"]))
        return self._megabytes(orbit + _REPORT * scale["draws"] + _ROW * scale["chains"])

    def step_size(self) -> int:
        """A run keeps 500 draws, and a tenth of its warm-up."""
        draws = 500 + self._settings["step_size"]["warmup"] / 10
        return self._megabytes(
            draws * _COPIED_NUMBER * self._settings["path_fraction"]["dimension"]
        )

    def _starts(self) -> float:
        """The starting points of one model, which every job on it reads."""
        parts = ("comparison", "efficiency", "survey")
        return (
            max(self._settings[part]["chains"] or 0 for part in parts) * _NUMBER * _MODEL_DIMENSION
        )

    def reference(self) -> int:
        return self._megabytes(3 * self._starts(), _LONG_NUTS_RUN)

    def chains(self, models: int = 1) -> int:
        """Our chains in Figure 6 keep their reports, and no draws."""
        scale = self._settings["comparison"]
        rows = max(
            min(scale["chains"], self._settings["batch_size"]), self._settings["binomial"]["chains"]
        )
        return self._megabytes(models * self._starts() + _REPORT * scale["draws"] + _ROW * rows)

    def nuts_chains(self) -> int:
        draws = self._settings["comparison"]["draws"]
        return self._megabytes(draws * _COPIED_NUMBER * _MODEL_DIMENSION, self.chains())

    def comparison_table(self) -> int:
        """These jobs hold a row for each chain of Figure 6."""
        scale, settings = self._settings["comparison"], self._settings
        samplers = 1 + len(scale["path_fractions"]) + len(settings["extra_samplers"])
        models = sum(len(settings[part]) for part in ("models", "extra_models", "appendix"))
        return self._megabytes(_ROW * scale["chains"] * samplers * models)

    def archive(self) -> int:
        """A run keeps its warm-up, and ten draws for each starting point."""
        scale = self._settings["archive"]
        draws = scale["warmup"] + 10 * scale["chains"]
        return self._megabytes(draws * _COPIED_NUMBER * _MODEL_DIMENSION)

    def funnel(self) -> int:
        """A draw costs at least two gradients. One run is held whole, and one column of each."""
        scale = self._settings["funnel"]
        draw = 10 * _COPIED_NUMBER + _REPORT + _NUMBER * scale["runs"]
        return self._megabytes(scale["gradients"] / 2 * draw)

    def cell(self, chains: int, transitions: int) -> int:
        """A sampler with short paths makes ten draws for one of NUTS's, and each is copied."""
        held = 5 + 2 * chains * self._settings["survey"]["keep_draws"]
        draws = 10 * transitions * held * _NUMBER * _MODEL_DIMENSION
        # Each chain's estimates take a few times the room of its start.
        means = 16 * self._starts()
        return self._megabytes(draws + means, _LONG_NUTS_RUN)

    def survey_table(self) -> int:
        """It holds one model's cells at a time, and allows for fifty."""
        parts = ("efficiency", "samplers", "survey")
        chains = max(self._settings[part]["chains"] or 0 for part in parts)
        return self._megabytes(50 * _ROW * chains)
