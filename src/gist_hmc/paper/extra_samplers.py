"""The samplers that the settings name, built-in or a user's own, made ready to run.

A user's sampler travels as a record that holds its source, since a cluster's nodes may not see the
file. `pipeline/sampler_settings.py` makes the entries that this file takes.
"""

import functools
import importlib
import sys
import tempfile
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from gist_hmc.comparison.reference import Reference
from gist_hmc.framework.check import STEP_SIZE, Skewed, check_sampler, stationarity
from gist_hmc.framework.own import require_sampler, with_step_size
from gist_hmc.hmc.chain import Chain
from gist_hmc.hmc.target import python_target
from gist_hmc.posteriors.subject import Subject
from gist_hmc.samplers.catalog import recipe
from gist_hmc.samplers.compiled_own import compile_own
from gist_hmc.sampling.own_sampler import OwnChain
from gist_hmc.support.errors import GistError
from gist_hmc.support.seeds import stream
from gist_hmc.support.tables import Row
from gist_hmc.warmup.windowed import learn_uturns

_MODULE = "own_sampler_"  # the start of its module's name, as its file may be called `random.py`
_CHAINS_CHECKED = 2000


def _cause(error: BaseException) -> str:
    """Numba's errors run to pages, of which these lines say what it could not compile."""
    if not type(error).__module__.startswith("numba"):
        return str(error) if isinstance(error, GistError) else f"{type(error).__name__}: {error}"
    lines = [line.strip() for line in str(error).splitlines()]
    said = [line for line in lines if line and not line.startswith(("Failed in", "During:"))]
    places = [line for line in said if line.startswith("File") and _MODULE in line]
    where = f" on {places[0].rpartition(', ')[2].rstrip(':')}" if places else ""
    what = next((line for line in reversed(said) if line.startswith(_NUMBAS_WORDS)), said[0])
    return f"Numba cannot compile it{where}: {what.rstrip(':')}. It may run without `compiled`"


_NUMBAS_WORDS = ("Unknown attribute", "Untyped global", "Invalid use", "Cannot ", "No implement")


@contextmanager
def blaming(entry: Row, unless: type[Exception] = MemoryError) -> Iterator[None]:
    """A fault in a user's sampler is reported with its name, file and line."""
    try:
        yield
    except (Exception, SystemExit) as error:
        if "sources" not in entry or isinstance(error, unless):
            raise
        frames = traceback.extract_tb(error.__traceback__)
        lines = [frame.lineno for frame in frames if _MODULE in Path(frame.filename).name]
        where = f"{entry['file']}, line {lines[-1]}" if lines else entry["file"]
        raise GistError(f"sampler {entry['name']} ({where}): {_cause(error)}") from None


@functools.cache
def _folder(digest: str) -> Any:
    return tempfile.TemporaryDirectory(prefix="gist-hmc-")


def _load(entry: Row) -> tuple[Any, list[str]]:
    """The user's sampler, and the names of the modules that came with it."""
    folder, module = Path(_folder(entry["digest"]).name), _MODULE + entry["digest"]
    files = [f"{module}.py", *list(entry["sources"])[1:]]
    for file, source in zip(files, entry["sources"].values(), strict=True):
        (folder / file).parent.mkdir(parents=True, exist_ok=True)
        (folder / file).write_text(source, "utf-8")
    sys.path.insert(0, str(folder))
    kind = getattr(importlib.import_module(module), entry["class"], None)
    if not isinstance(kind, type):
        raise GistError(f"the file has no class {entry['class']}")
    require_sampler(sampler := kind(**entry["options"]))
    names = (file.removesuffix(".py").removesuffix("/__init__").replace("/", ".") for file in files)
    return sampler, [name for name in names if name in sys.modules]


def _compiled(entry: Row, step_size: float) -> tuple[Any, float]:
    """With the step that it takes."""
    sampler, modules = _load(entry)
    if not hasattr(sampler := with_step_size(sampler, step_size), "step_size"):
        raise GistError("to be compiled, it needs the attribute step_size")
    return compile_own(sampler, modules, entry["digest"]), sampler.step_size


def checked(entry: Row) -> Row:
    """The record of a user's sampler that passes `check_sampler`, compiled too if it is to be."""
    with blaming(entry):
        check = check_sampler(_load(entry)[0], chains=_CHAINS_CHECKED)
        passed, findings = bool(check), repr(check).splitlines()
        if passed and entry["compiled"]:
            (sampler, step_size), rng = _compiled(entry, STEP_SIZE), stream(0, "compiled")
            chain = Chain(python_target(Skewed(), Skewed.dimension), step_size)
            passed, finding = stationarity(
                lambda theta: chain.start(theta, rng).advance(sampler, 1).positions[0],
                Skewed(),
                [Skewed.draw(rng) for _ in range(_CHAINS_CHECKED)],
            )
            findings.append(f"Compiled, it is stationary: {'yes' if passed else 'NO'} ({finding})")
        if not passed:
            raise GistError("\n  ".join(["it failed check_sampler", *findings]))
    return {"format": 1, **entry, "check": findings}


class Ready(NamedTuple):
    """Chain k runs `samplers[k % len(samplers)]`: one that learns has several warm-ups."""

    chain: Chain | OwnChain
    samplers: list[Any]
    step_size: float
    learning_gradients: float = 0


def ready(
    entry: Row, subject: Subject, shared: Reference, warmups: int, learning: int, seed: int
) -> Ready:
    model, step_size, inverse_mass = subject.posterior.model, shared.step_size, shared.inverse_mass
    if entry.get("compiled"):
        sampler, step_size = _compiled(entry, step_size)
        return Ready(Chain(model.target, step_size, inverse_mass), [sampler], step_size)
    if "sources" in entry:
        sampler = with_step_size(_load(entry)[0], step_size)
        own = OwnChain(model, inverse_mass)
        return Ready(own, [sampler], getattr(sampler, "step_size", np.nan))
    how, chain = (
        recipe(entry["built_in"], entry["options"]),
        Chain(model.target, step_size, inverse_mass),
    )
    if not how.learns:
        return Ready(chain, [how.build(np.empty(0))], step_size)
    samplers, gradients = [], 0
    for k in range(warmups):
        chain.start(shared.start(-1 - k), stream(seed, "learning", subject.name, k))
        uturns, spent = learn_uturns(chain, learning)
        samplers.append(how.build(uturns))
        gradients += spent
    return Ready(chain, samplers, step_size, gradients / warmups)
