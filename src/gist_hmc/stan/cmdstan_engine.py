"""The standard route: a library compiled by BridgeStan, and NUTS through CmdStanPy."""

import logging
import re
import shutil
import subprocess
import tempfile
import threading
import weakref
from pathlib import Path
from typing import Any

import bridgestan
import numpy as np

from gist_hmc.stan import messages
from gist_hmc.stan.data import Data, Origin
from gist_hmc.stan.model import BuiltModel
from gist_hmc.stan.names import bracketed
from gist_hmc.stan.nuts import STATISTICS, NutsRun, NutsSettings, progress_to_log
from gist_hmc.stan.program import Program
from gist_hmc.stan.values import to_json
from gist_hmc.support.arrays import Vector
from gist_hmc.support.errors import GistError, PassingFault

_ALL_DIGITS = 18  # by default CmdStan rounds, and a rounded simplex cannot be unconstrained
_NO_START = "initialization failed."

# A library built without threads has one autodiff stack, so two models must not share it.
_UNTHREADED_IN_USE: weakref.WeakValueDictionary[Path, Any] = weakref.WeakValueDictionary()
_LOADING = threading.Lock()


def load(origin: Origin, library: Path) -> BuiltModel:
    with _LOADING:
        if library in _UNTHREADED_IN_USE:
            with tempfile.TemporaryDirectory(dir=library.parent) as scratch:
                return _load(origin, Path(shutil.copy(library, scratch)))
        model = _load(origin, library)
        if not model.thread_safe:
            _UNTHREADED_IN_USE[library] = model.target.owner
        return model


def _load(origin: Origin, library: Path) -> BuiltModel:
    try:
        density = bridgestan.StanModel(library, origin.data.json(), seed=origin.seed, warn=False)
    except RuntimeError as error:
        raise messages.setup_error(str(error), origin.program, origin.data) from None
    except OSError as error:
        raise GistError(
            f"{library}: cannot be loaded: {error}. A library that conda's compiler built loads "
            "only in conda's Python, and one from another machine may not load here. Delete it "
            "and run again in one environment, or use the engine stanli."
        ) from None
    except AttributeError as error:  # how ctypes says that a function is missing, and from what
        raise GistError(
            f"{error}. The library was built from BridgeStan sources that do not fit its Python "
            f"package, {bridgestan.__version__}. Delete it, and either unset BRIDGESTAN or let it "
            "name a copy of that version."
        ) from None
    density.data = ""  # it would keep the JSON alive
    return BuiltModel(origin.program.name, density, origin)


class CmdStanNuts:
    def __init__(
        self, program: Program, data: Data, model: BuiltModel, executable: Path, seed: int = 1
    ):
        """`data` is already fitted to the program."""
        import cmdstanpy

        cmdstanpy.utils.get_logger().setLevel(logging.CRITICAL)  # it logs two lines a chain
        try:
            self._sampler = cmdstanpy.CmdStanModel(exe_file=executable)
            info = self._sampler.exe_info()
        except (OSError, RuntimeError, ValueError) as error:
            raise GistError(
                f"{executable}: cannot be run here: {str(error).strip()}\n"
                "Delete it, so that it is built again."
            ) from None
        parts = (info[f"stan_version_{part}"] for part in ("major", "minor", "patch"))
        self.version = f"CmdStan {'.'.join(parts)}"
        self._data, self._model = data.json(), model
        self._data_seed = seed if program.is_random("transformed data") else None

    def density(self, theta: Vector) -> tuple[float, Vector] | None:
        """CmdStanPy's `log_prob` takes no seed, which `transformed data` may need."""
        with tempfile.TemporaryDirectory() as scratch:
            data, point, output = (Path(scratch, name) for name in ("d.json", "p.json", "out.csv"))
            data.write_text(self._data)
            point.write_text(to_json(self._model.variables(theta)))
            command = [self._sampler.exe_file, "log_prob", f"constrained_params={point}"]
            command += [
                "jacobian=1",
                "data",
                f"file={data}",
                "random",
                f"seed={self._data_seed or 0}",
            ]
            command += ["output", f"file={output}", f"sig_figs={_ALL_DIGITS}"]
            if (status := subprocess.run(command, capture_output=True).returncode) < 0:
                raise PassingFault(f"{self._model.name}: signal {-status} ended CmdStan")
            if status:
                return None
            last = [line for line in output.read_text().splitlines() if not line.startswith("#")][
                -1
            ]
        values = np.array(last.split(","), float)
        return float(values[0]), values[1:]

    def __call__(self, settings: NutsSettings, seed: int, start: Vector | None = None) -> NutsRun:
        adapt = settings.warmup > 0
        options: dict[str, Any] = {"adapt_delta": settings.target_acceptance} if adapt else {}
        if settings.inverse_mass is not None:
            options["inv_metric"] = settings.inverse_mass
        if self._data_seed is not None:
            # CmdStan's seed also draws `transformed data`; a chain's number only picks its stream.
            seed, options["chain_ids"] = self._data_seed, [seed]
        with tempfile.TemporaryDirectory() as scratch:
            data, inits = Path(scratch, "data.json"), Path(scratch, "inits.json")
            data.write_text(self._data)
            if start is not None:
                inits.write_text(to_json(self._model.variables(start)))
            try:
                with progress_to_log():
                    fit = self._sampler.sample(
                        data=str(data),
                        chains=1,
                        seed=seed,
                        inits=settings.init_radius if start is None else str(inits),
                        iter_warmup=settings.warmup,
                        iter_sampling=settings.draws,
                        thin=settings.thin,
                        save_warmup=adapt,
                        adapt_engaged=adapt,
                        metric=f"{settings.metric}_e",
                        step_size=settings.step_size,
                        sig_figs=_ALL_DIGITS,
                        output_dir=scratch,
                        show_progress=False,
                        show_console=settings.refresh > 0,
                        refresh=settings.refresh or None,
                        **options,
                    )
                table = fit.draws(inc_warmup=adapt)[:, 0]
            except (RuntimeError, ValueError) as error:  # CmdStan may fail and still exit with 0
                said = _last_words(scratch) or str(error)
                failure = messages.nuts_error(said, self._model.name)
                if said.startswith(_NO_START) or messages.fault(said, self._model.name):
                    raise failure from None
                # A kill or a full disk leaves no word of its own among Stan's messages.
                raise PassingFault(str(failure)) from None
            column = {bracketed(name): k for k, name in enumerate(_header(scratch))}
            inverse_mass = settings.inverse_mass
            if adapt and settings.metric != "unit":
                inverse_mass = np.asarray(fit.inv_metric)[0]  # read from a file, only when asked
        draws = table[:, [column[name] for name in self._model.names]]
        statistics = {name: table[:, column[name]] for name in STATISTICS}
        return NutsRun.split(settings, draws, statistics, inverse_mass)


def _header(folder: str) -> list[str]:
    """As Stan wrote it: CmdStanPy respells the parts of tuples and of complex numbers."""
    with next(Path(folder).glob("*.csv")).open(errors="replace") as lines:
        return next(line for line in lines if not line.startswith("#")).strip().split(",")


def _last_words(folder: str) -> str:
    """Why CmdStan stopped. CmdStanPy's error lists every rejection before that too."""
    printed = "".join(file.read_text(errors="replace") for file in Path(folder).glob("*.txt"))
    thrown = re.findall(r"Exception: .*", printed)[-1:]
    no_start = [_NO_START] if "Initialization between" in printed else []
    return " ".join(no_start + thrown)
