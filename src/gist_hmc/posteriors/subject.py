"""A prepared model, as a job opens it from its manifest."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from gist_hmc.stan.data import read_data
from gist_hmc.stan.posterior import Posterior
from gist_hmc.stan.program import read_program
from gist_hmc.support.arrays import Vector
from gist_hmc.support.errors import GistError
from gist_hmc.support.files import read_json
from gist_hmc.support.tables import Row


@dataclass(frozen=True)
class Subject:
    """A posterior under the name, and with the label, that its rows carry."""

    name: str
    posterior: Posterior
    source: dict[str, Any]  # where its files came from, as in results/models/NAME/source.json

    @classmethod
    def read(cls, manifest: Path) -> "Subject":
        record = read_json(manifest)
        files = {role: Path(path) for role, path in record["files"].items()}
        # Messages name the files that the user knows, not the workflow's copies.
        program, data = read_program(files["program"]), read_data(files["data"])
        program = replace(program, name=record.get("program_origin", program.name))
        data = replace(data, name=record.get("data_origin", data.name))
        posterior = Posterior(
            program, data, record["engine"], files.get("library"), files.get("executable")
        )
        return cls(record["model"], posterior, record)

    def published_draws(self) -> Vector | None:
        """The reference draws as (chain, draw, parameter), with NaN for what posteriordb omits.

        For a non-centred model it keeps the transformed parameters in place of the raw ones.
        """
        if "files" not in self.source:
            return None
        with np.load(self.source["files"]["published"]) as stored:
            draws, columns = stored["draws"], stored["names"].tolist()
        names = self.posterior.model.names
        missing = [name for name in names if name not in columns]
        if missing and (file := self.source.get("reference_draws")):
            raise GistError(f"{file}: has no column for the parameter {missing[0]}")
        if missing == names:
            return None
        absent = np.full(draws.shape[::2], np.nan)
        chosen = [draws[:, columns.index(name)] if name in columns else absent for name in names]
        return np.stack(chosen, axis=1).transpose(0, 2, 1)

    @property
    def labels(self) -> Row:
        return {"data_source": self.source["data_source"], "engine": self.posterior.engine}


def unedited(manifest: Path) -> Subject:
    """For an experiment that is scored against the exact answer of a built-in program."""
    subject = Subject.read(manifest)
    if subject.source["data_source"] == "edited":
        raise GistError(
            f"{subject.posterior.program.name}: has been edited, and this experiment needs the "
            "exact answer of the original. Restore it, and list your copy under extra_models."
        )
    return subject


def standard_normal(manifest: Path, dimension: int) -> Posterior:
    """The prepared `normal` model in another dimension."""
    return replace(unedited(manifest).posterior, data=read_data({"D": dimension}))
