"""`Model`: a Stan program that is compiled once."""

import os
from typing import Any

from gist_hmc.sampling.fit import Fit
from gist_hmc.sampling.models import StanSource, program_at
from gist_hmc.sampling.sample import sample
from gist_hmc.stan.program import program_of
from gist_hmc.support import arguments
from gist_hmc.support.errors import GistError
from gist_hmc.support.progress import shown


class Model(StanSource):
    """A Stan program that is read and compiled once, to be sampled with many data sets.

    A mistake in the program shows at once, and later edits to its file change nothing. `sample`,
    `generate` and `load_target` take a `Model` in place of a path. It can be pickled.

    Args:
        path: the program's file.
        code: the program's text, in place of `path`. Its `#include` files are looked for in the
            working directory.
        engine: "auto", "stanli", "bridgestan" or "cmdstan".
        include_paths: a folder, or a list of them, in which to look for `#include` files too.

    Example:
        ```python
        model = gist_hmc.Model(code='''
            data { int heads; }
            parameters { real<lower=0, upper=1> p; }
            model { heads ~ binomial(20, p); }
        ''')
        fits = [model.sample({"heads": k}, sampler="auto", seed=k) for k in range(21)]
        ```
    """

    def __init__(
        self,
        path: str | os.PathLike[str] | None = None,
        *,
        code: str | None = None,
        engine: str = "auto",
        include_paths: Any = (),
    ):
        if (path is None) == (code is None):
            raise GistError("Model: needs either the path of a Stan program or code=its text")
        if not isinstance(code, str | None):
            raise GistError(f"code: must be a Stan program's text, not {type(code).__name__}")
        listed = include_paths if isinstance(include_paths, list | tuple) else [include_paths]
        folders = [arguments.path("include_paths", folder, "a folder") for folder in listed]
        if code is None:
            program = program_at(path, "path", folders)
        else:
            program = program_of("model.stan", code, folders)
        super().__init__(program, engine)
        with shown():
            self._compile()

    def __repr__(self) -> str:
        return f"<Model: {self._program.name} on {self._engine}>"

    def sample(self, data: Any = None, **settings: Any) -> Fit:
        """Draw from the posterior that the program has with these data.

        Args:
            data: a dict, a data frame, or a JSON or R dump file.
            **settings: the other arguments of `gist_hmc.sample`.

        Example:
            ```python
            fit = model.sample({"heads": 13}, sampler="auto", seed=1)
            ```
        """
        return sample(self, data, **settings)
