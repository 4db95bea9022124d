"""What `gist-hmc sample` and `gist-hmc summary` do with a fit: save it, and print it."""

import itertools
import logging
import re
import shlex
import warnings
from dataclasses import replace
from pathlib import Path
from typing import Any

from gist_hmc.sampling.checkpoint import DEFAULT_SECONDS, Checkpoint, say_saving
from gist_hmc.sampling.fit import stored_of, with_stored_fits
from gist_hmc.sampling.formats.files import check_output, write_fit
from gist_hmc.sampling.formats.summary import some_of_each, summary_text
from gist_hmc.sampling.problems import find_problems
from gist_hmc.sampling.stored import StoredFit
from gist_hmc.stan.names import variable_of
from gist_hmc.support import arguments
from gist_hmc.support.errors import GistError, SamplingWarning
from gist_hmc.support.files import read_json
from gist_hmc.support.signals import postponed

_SUMMARY_ROWS = 40
_HOW_TO_KEEP = "To keep the draws, give --output FILE.csv or FILE.nc."
_say = logging.getLogger("gist_hmc").info


class Outputs:
    """The files that were asked for, found to be writable before any work is done."""

    def __init__(self, paths: list[Path], arviz: Path | None, quantiles: list[float] | None):
        self._quantiles = quantiles and [arguments.between("quantiles", q, 0, 1) for q in quantiles]
        for path in paths:
            check_output(path)
        self.draws = [path for path in paths if path.suffix.lower() != ".html"]
        self.pages = [path for path in paths if path not in self.draws]
        self._labels, self._arviz, self._errors = {}, arviz, list[str]()
        self.draws_are_saved = False  # in every file that was to hold them
        if arviz:
            from gist_hmc.sampling.formats.groups import Labels

            if not any(path.suffix.lower() == ".nc" for path in paths):
                raise GistError("--arviz: goes with an --output that ends in .nc")
            self._labels = read_json(arviz)
            if not isinstance(self._labels, dict) or set(self._labels) - set(Labels._fields):
                raise GistError(f"{arviz}: must be a JSON object of {', '.join(Labels._fields)}")
            self._labels = with_stored_fits(self._labels)

    def _labelled(self, fit: StoredFit) -> StoredFit:
        """Labels that turn out not to fit must not cost the draws."""
        if not self._labels:
            return fit
        from gist_hmc.sampling.formats.groups import Labels, arrange

        try:
            return replace(fit, labels=arrange(fit, Labels(**self._labels)).labels._asdict())
        except GistError as error:
            self._errors.append(f"{self._arviz}: {error}; so the outputs are without these labels")
            return fit

    def _save(self, fit: StoredFit, path: Path) -> bool:
        try:
            write_fit(fit, path, {})
        except GistError as error:
            self._errors.append(str(error))
            return False
        return True

    def deliver(self, fit: StoredFit, variables: list[str] | None = None) -> None:
        """The draws come first, and a failure to save is raised last."""
        fit = self._labelled(fit)
        chosen = fit.selected(variables)
        with postponed(say_saving):
            saved = [str(path) for path in self.draws if self._save(fit, path)]
            self.draws_are_saved = len(saved) == len(self.draws)
        pages = [str(path) for path in self.pages if self._save(fit, path)]
        shown = some_of_each(chosen.names, len(chosen.names) if variables else _SUMMARY_ROWS)
        print(summary_text(chosen, shown, self._quantiles))
        if more := len(chosen.names) - len(shown):
            print(f"… and {more} more columns")
        about = [] if fit.seed is None else [f"Sampler {fit.sampler}, seed {fit.seed}."]
        about += [f"Draws are in {' and '.join(saved)}."] * bool(saved)
        about += [f"The page is {' and '.join(pages)}."] * bool(pages)
        if about:
            print(*about, flush=True)
        if self._errors:
            raise GistError("\nerror: ".join(self._errors))

    def checkpoint(self, seconds: float | None, resume: Path | None) -> Checkpoint | None:
        """NAME.partial.nc, beside the first output. It replaces no file but one that is resumed."""
        named = [*filter(_is_netcdf, self.draws), *self.draws, *self.pages]
        if not named:
            if seconds is not None:
                raise GistError("--checkpoint-seconds: goes with --output")
            return None
        output = named[0] if _is_netcdf(named[0]) else named[0].with_suffix(".nc")
        if resume and self.draws and _is_partial_of(resume, output):
            path = resume
        elif (path := _partial_name(output)) != (usual := _partial_name(output, "partial")):
            _say("%s is from an earlier run, and stays. This one's is %s.", usual, path)
        return Checkpoint(path, DEFAULT_SECONDS if seconds is None else seconds)

    def keep_partial(self, fit: StoredFit, checkpoint: Path, can_go_on: bool) -> str:
        """Save a run that was stopped, in the checkpoint and beside each output. Says where."""
        others = [path for path in self.draws if not _is_partial_of(checkpoint, path)]
        fit, paths = self._labelled(fit), [checkpoint, *map(_partial_name, others)]
        with postponed(say_saving):
            saved = [path for path in paths if self._save(fit, path)]
        failures = "".join(f"\nerror: {error}" for error in self._errors)
        if not saved:
            return f"the draws so far could not be saved.{_mention(checkpoint)}{failures}"
        where = f"{fit.values.shape[1]} draws of each chain are in {' and '.join(map(str, saved))}."
        resumable = [path for path in saved if can_go_on and _is_netcdf(path)]
        return where + (_advice(fit, resumable[0]) if resumable else "") + failures


def _is_netcdf(path: Path) -> bool:
    return path.suffix.lower() == ".nc"


def _partial_name(path: Path, mark: str | None = None) -> Path:
    """With this mark, or else with the first that no file has."""
    if mark:
        return path.with_name(f"{path.stem}.{mark}{path.suffix}")
    marks = itertools.chain(["partial"], (f"partial-{k}" for k in itertools.count(2)))
    return next(name for mark in marks if not (name := _partial_name(path, mark)).exists())


def _is_partial_of(partial: Path, output: Path) -> bool:
    pattern = rf"{re.escape(output.stem)}\.partial(-\d+)?{re.escape(output.suffix)}"
    beside = partial.parent.resolve() == output.parent.resolve()
    return beside and bool(re.fullmatch(pattern, partial.name))


def _mention(checkpoint: Path) -> str:
    return f" The last checkpoint is {checkpoint}." if checkpoint.exists() else ""


def _advice(fit: StoredFit, path: Path) -> str:
    flag = f"--resume {shlex.quote(str(path))}"
    if fit.record and "goal" in fit.record:
        return f" To finish the run, leave out --draws and add {flag}"
    return f" To go on, add {flag}"


def _with_statistics(fit: StoredFit, variables: list[str] | None) -> list[str] | None:
    """The rows to print, if the variables that were asked for include one such as lp__."""
    statistics = [name for name in variables or () if name in fit.stats]
    return [*fit.layout, *statistics] if statistics else None


def run_sample(
    outputs: Outputs,
    model: Path,
    include_paths: list[Path],
    engine: str,
    checkpoint_seconds: float | None = None,
    **settings: Any,
) -> None:
    from gist_hmc.sampling.models import StanSource, program_at
    from gist_hmc.sampling.sample import sample

    checkpoint: Any = outputs.checkpoint(checkpoint_seconds, settings.get("resume"))
    source = StanSource(program_at(model, "model", include_paths), engine)
    try:
        fit = stored_of(sample(source, checkpoint=checkpoint, **settings))
    except BaseException as stop:
        so_far, interrupted = getattr(stop, "fit", None), isinstance(stop, KeyboardInterrupt)
        if so_far and (checkpoint or interrupted):
            path = checkpoint.path if checkpoint else _partial_name(Path(f"{model.stem}.nc"))
            stop.__notes__ = [outputs.keep_partial(stored_of(so_far), path, interrupted)]
        raise
    if fit.warmup_seconds is not None:
        _say("Warm-up took %.1f s, and sampling %.1f s.", fit.warmup_seconds, fit.sampling_seconds)
    try:
        outputs.deliver(fit, _with_statistics(fit, settings.get("variables")))
    except (GistError, KeyboardInterrupt) as stop:
        if checkpoint and not outputs.draws_are_saved and checkpoint.path.exists():
            stop.add_note(_mention(checkpoint.path).strip())
        raise
    finally:
        if checkpoint and outputs.draws_are_saved:
            checkpoint.remove()
    if not outputs.draws:
        print(_HOW_TO_KEEP)


def run_generate(
    outputs: Outputs, model: Path, include_paths: list[Path], engine: str, **settings: Any
) -> None:
    from gist_hmc.sampling.generate import generate
    from gist_hmc.sampling.models import StanSource, program_at

    source = StanSource(program_at(model, "model", include_paths), engine)
    fit = stored_of(generate(source, **settings))
    derived = list(dict.fromkeys(map(variable_of, fit.names[fit.parameters :])))
    few = derived if 0 < len(fit.names) - fit.parameters <= _SUMMARY_ROWS else None
    outputs.deliver(fit, _with_statistics(fit, settings.get("variables")) or few)
    if not outputs.draws:
        print(_HOW_TO_KEEP)


def run_summary(outputs: Outputs, file: Path | list[Path], variables: list[str] | None) -> None:
    fit = stored_of(file)
    for note in fit.notes:
        _say("%s", note)
    for problem in find_problems(fit):
        warnings.warn(problem, SamplingWarning, stacklevel=1)
    outputs.deliver(fit, variables)
