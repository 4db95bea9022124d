"""What a configuration asks for: the engine, each model's source, and the batches of chains."""

import contextlib
import datetime
import glob
import math
import os
from collections.abc import Collection, Mapping
from functools import cached_property
from pathlib import Path
from typing import Any

import jsonschema
import yaml

from gist_hmc.pipeline.fingerprints import portable_name
from gist_hmc.pipeline.sampler_options import OptionPlace, read_options
from gist_hmc.pipeline.sampler_settings import SamplerSettings
from gist_hmc.posteriors import database
from gist_hmc.posteriors.catalog import ORIGINALS, our_entry
from gist_hmc.posteriors.database import did_you_mean
from gist_hmc.posteriors.synthetic import BUILT_IN
from gist_hmc.stan.program import read_program
from gist_hmc.stan.toolchain import choose_engine, engine_versions
from gist_hmc.support.digests import file_digest, program_digest, source_digest, text_digest
from gist_hmc.support.errors import GistError
from gist_hmc.support.files import read_text
from gist_hmc.support.locations import WORKFLOW, user_path
from gist_hmc.support.tables import Row

MODEL_NAME = r"[\w.-]+"
_MOST_BATCHES = 1000  # planning a job takes Snakemake memory and time


def _schema() -> dict[str, Any]:
    return yaml.safe_load((WORKFLOW / "workflow/schemas/config.schema.yaml").read_text("utf-8"))


def _typed(value: Any, schema: Mapping[str, Any]) -> Any:
    """Read a value as its setting's type: `--config` passes text, and YAML takes 1e5 for text."""
    if isinstance(value, Mapping):
        known = schema.get("properties", {})
        return {key: _typed(item, known.get(key, {})) for key, item in value.items()}
    if isinstance(value, list):
        return [_typed(item, schema.get("items", {})) for item in value]
    kind = schema.get("type")
    if kind in (["integer", "null"], ["number", "null"], ["array", "null"]):
        kind, value = kind[0], None if value in ("null", "None") else value
    if isinstance(value, datetime.date):  # YAML reads 2020-01-01 so, and no setting is a date
        return str(value)
    if isinstance(value, bool) or value is None:
        return value
    if kind == "boolean":
        return {"true": True, "false": False}.get(str(value).lower(), value)
    if kind == "integer":
        with contextlib.suppress(ValueError):
            return int(str(value))
    if kind in ("integer", "number"):
        with contextlib.suppress(ValueError, TypeError):
            number = float(value)
            if not math.isfinite(number):
                return str(value)
            return int(number) if kind == "integer" and number.is_integer() else number
    return value


def _explain(error: jsonschema.ValidationError) -> str:
    path = [str(part) for part in error.absolute_path]
    if error.validator == "additionalProperties":
        known = error.schema["properties"]
        return "; ".join(
            f"{'.'.join([*path, str(key)])}: no such setting.{did_you_mean(str(key), known)}"
            for key in error.instance
            if key not in known
        )
    return f"{'.'.join(path)}: {error.message}"


def _missing(settings: Any, defaults: Any) -> list[str]:
    if not (isinstance(settings, Mapping) and isinstance(defaults, Mapping)):
        return []
    given = (key for key in defaults if key in settings)
    inner = [f"{key}.{name}" for key in given for name in _missing(settings[key], defaults[key])]
    return [key for key in defaults if key not in settings] + inner


def validated(config: Mapping[str, Any], quoted: Collection[OptionPlace] = ()) -> dict[str, Any]:
    schema = _schema()
    settings = _typed(config, schema)
    defaults = yaml.safe_load((WORKFLOW / "config/config.yaml").read_text("utf-8"))
    if missing := _missing(settings, defaults):
        raise GistError(
            f"the configuration lacks {', '.join(missing[:3])}{' and more' * (len(missing) > 3)}. "
            "Leave out --replace-workflow-config: --configfile alone changes the defaults."
        )
    errors = jsonschema.Draft202012Validator(schema).iter_errors(settings)
    if problems := sorted(map(_explain, errors)):
        raise GistError("the configuration is not valid:\n  " + "\n  ".join(problems))
    read_options(settings, quoted)
    chains = settings["comparison"]["chains"]
    if chains > _MOST_BATCHES * settings["batch_size"]:
        raise GistError(
            f"batch_size: {chains} chains would be more than {_MOST_BATCHES} jobs for each model "
            f"and sampler. Make it at least {math.ceil(chains / _MOST_BATCHES)}."
        )
    return settings


_FEWEST_STARTS = 1000  # so that asking for more chains seldom reruns the reference


class Study:
    """A cluster's nodes read the rules too, with no compiler and perhaps none of the user's files.

    So only `check` and the rules that run where Snakemake does look at either.
    """

    def __init__(
        self, config: Mapping[str, Any], started_in: Path, quoted: Collection[OptionPlace] = ()
    ):
        self.settings = validated(config, quoted)
        self._started_in = started_in
        entries = self.settings["models"] + self.settings["extra_models"]
        described = (
            one
            for one in (*self.settings["survey"]["models"], *entries)
            if not isinstance(one, str)
        )
        self._local = {entry["name"]: entry for entry in described}
        self.models = [entry if isinstance(entry, str) else entry["name"] for entry in entries]
        self.samplers = SamplerSettings(self.settings, self.locate)

    def check(self) -> None:
        """Refuse a misspelt name or an unreadable file now, not halfway through the run."""
        if taken := sorted(set(self._local) & {*BUILT_IN, *database.pinned()["posteriors"]}):
            raise GistError(f"models: the name {taken[0]} is taken; choose another")
        self.check_models("models", self.models)
        for name in self.models:
            self.source_digests(name)
        self.samplers.check()
        if self.settings["trust"]["families"]:
            self.trust_families()

    def check_models(self, setting: str, names: list[str]) -> None:
        known = [*self._local, *BUILT_IN, *database.pinned()["posteriors"]]
        known += database.posterior_names(self.database) if self.database else []
        if repeated := {name for name in names if names.count(name) > 1}:
            raise GistError(f"{setting}: {', '.join(sorted(repeated))} is listed twice")
        for name in names:
            if name not in known:
                hint = database.did_you_mean(name, known)
                raise GistError(f"{setting}: {name} is not a built-in model or a posterior.{hint}")

    def trust_families(self) -> list[str]:
        from gist_hmc.evaluation.trust.families import chosen  # SciPy is slow to import

        return chosen(self.settings["trust"]["families"])

    @cached_property
    def database(self) -> Path | None:
        given = self.settings["posteriordb_path"] or os.environ.get("POSTERIOR_DB_PATH")
        return database.find_root(self.locate(given)) if given else None

    @cached_property
    def _choice(self) -> tuple[str, str]:
        """Made only when asked for: a cluster's nodes read the rules too, and have no compiler."""
        return choose_engine(self.settings["engine"], nuts=True, offline=self.settings["offline"])

    @property
    def engine(self) -> str:
        return self._choice[0]

    @property
    def engine_note(self) -> str:
        return self._choice[1]

    @cached_property
    def versions(self) -> dict[str, str]:
        return engine_versions(self.engine)

    def locate(self, given: str) -> Path:
        """Relative to the working folder or, failing that, to where Snakemake was started."""
        path = user_path(given)
        if path.exists():
            return path
        if (self._started_in / path).exists():
            return self._started_in / path
        folders = dict.fromkeys(map(str, (Path.cwd(), self._started_in.resolve())))
        where = "" if path.is_absolute() else f" in {' or in '.join(folders)}"
        raise GistError(f"{given}: there is no such file or folder{where}")

    def matching(self, pattern: str) -> list[Path]:
        """The files that a name with wildcards stands for, looked for as `locate` does.

        They are sorted by length first, so that chain 10 comes after chain 9.
        """
        # Only * and ? are wildcards, so that a name may hold brackets.
        escaped = str(user_path(pattern)).replace("[", "[[]")
        for folder in (Path(), self._started_in):
            names = glob.glob(escaped, root_dir=folder)  # noqa: PTH207 The pattern may be absolute.
            if files := [folder / name for name in names if (folder / name).is_file()]:
                return sorted(files, key=lambda file: (len(str(file)), file))
        return []

    def is_users(self, model: str) -> bool:
        return model in self._local

    def posterior_of(self, model: str) -> str | None:
        """The posteriordb posterior that a model's data come from."""
        if model in BUILT_IN:
            return BUILT_IN[model].posteriordb
        return None if model in self._local else model

    @property
    def download_cache(self) -> str:
        address = text_digest(self.settings["posteriordb_url"])[:12]
        return f"{self.settings['posteriordb_cache']}/{address}/posterior_database"

    def paths(self, model: str) -> dict[str, Any]:
        """Where the user keeps a model's files. Reference draws may be in several."""
        if entry := self._local.get(model):
            given = (key for key in ("program", "data") if entry.get(key))
            paths: dict[str, Any] = {key: self.locate(entry[key]) for key in given}
            if pattern := entry.get("reference_draws"):
                paths["reference_draws"] = self.matching(pattern) or [self.locate(pattern)]
            return paths
        return {"database": self.database} if self.posterior_of(model) and self.database else {}

    def required_paths(self, model: str) -> dict[str, Any]:
        """The paths of a model that the run cannot do without, whose records must be sound."""
        if root := (paths := self.paths(model)).get("database"):
            database.require_records(root, self.posterior_of(model) or model)
        return paths

    def source(self, model: str) -> dict[str, Any]:
        """The settings of the job that prepares a model."""
        if not (posterior := self.posterior_of(model)):
            return {}
        if self.database:
            return {"posterior": posterior}
        stand_in = {key: self.settings[key] for key in ("seed", "allow_simulated")}
        return {"posterior": posterior, "cache": self.download_cache} | stand_in

    def source_digests(self, model: str) -> list[tuple[str, str | None]]:
        """The name and digest of each file outside results/ that preparing a model reads."""
        paths, entry = self.paths(model), BUILT_IN.get(model) or our_entry(model)
        if program := paths.get("program"):
            # The program's code holds what it includes.
            digests: Row = {program: program_digest(read_program(program).code)}
            if data := paths.get("data"):
                digests[data] = text_digest(read_text(data))
            digests |= {path: file_digest(path) for path in paths.get("reference_draws", [])}
            return [(Path(path).name, digest) for path, digest in digests.items()]
        ours = [entry.path, ORIGINALS] if entry else []
        files = {portable_name(path): path for path in ours}
        if posterior := self.posterior_of(model):
            files[portable_name(database.PINS)] = database.PINS
            if root := self.database:
                held = database.known_files(root, posterior)
                files |= {f"posteriordb's {file}": root / file for file in held}
        # Whether posteriordb's program counts as edited turns on its comments too.
        return [
            (name, source_digest(path) if path in ours else file_digest(path))
            for name, path in files.items()
        ]

    def needs_download(self, model: str) -> bool:
        return bool(self.posterior_of(model)) and not (self.database or self.settings["offline"])

    def reference(self) -> dict[str, Any]:
        most = max(self.settings[part]["chains"] for part in ("comparison", "efficiency"))
        return self.settings["reference"] | {"starts": max(_FEWEST_STARTS, most)}

    def style_file(self) -> Path | None:
        """The file that `figure_style` names, unless it is one of Matplotlib's own styles."""
        if not (name := self.settings["figure_style"]):
            return None
        if "/" in name or Path(name).suffix:
            return self.locate(name)
        import matplotlib

        installed = Path(matplotlib.get_configdir(), "stylelib", f"{name}.mplstyle")
        return installed if installed.is_file() else None

    def style_digests(self) -> list[tuple[str, str]]:
        return [(path.name, text_digest(read_text(path)))] if (path := self.style_file()) else []

    def batches(self) -> list[str]:
        chains, size = self.settings["comparison"]["chains"], self.settings["batch_size"]
        return [f"{first}-{min(first + size, chains)}" for first in range(0, chains, size)]

    def scientific_settings(self) -> dict[str, Any]:
        """The settings that the paper's numbers depend on. Paths stay out of the record."""
        parts = "seed protocol exact_flow learning_curve path_fraction reference comparison"
        extras = ["step_size", "binomial", "learning_rate", "dimension"]
        return {key: self.settings[key] for key in parts.split() + extras} | {"models": self.models}
