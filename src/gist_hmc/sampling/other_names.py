"""Arguments and flags that are not spelled as ours: CmdStan's, PyMC's, and short forms."""

import functools
import inspect
from collections.abc import Callable
from typing import Any, ParamSpec, TypeVar

from gist_hmc.support.errors import GistError

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")

OURS = {
    "adapt_delta": "target_acceptance",
    "inits": "init",
    "iter_sampling": "draws",
    "iter_warmup": "warmup",
    "parallel_chains": "cores",
    "show_progress": "progress",
    "stan_file": "model",
    "timeout": "max_seconds",
    # CmdStan's own command line
    "num_chains": "chains",
    "num_samples": "draws",
    "num_warmup": "warmup",
    # PyMC
    "initvals": "init",
    "progressbar": "progress",
    "random_seed": "seed",
    "target_accept": "target_acceptance",
    "tune": "warmup",
    "var_names": "variables",
}
_ADAPTATION = "the stages of warm-up follow from its length, which is warmup"
_ADVICE = {name: f"here it is called {ours}" for name, ours in OURS.items()} | {
    "max_treedepth": "give options={'max_depth': N} for nuts, or {'max_steps': N} for gist",
    "adapt_engaged": "to sample without adaptation, give warmup=0 and a step_size",
    "adapt_init_phase": _ADAPTATION,
    "adapt_metric_window": _ADAPTATION,
    "adapt_step_size": _ADAPTATION,
    "chain_ids": "each chain's random numbers follow from seed and its place among the chains",
    "fixed_param": "a program with no parameters runs its generated quantities unasked",
    "force_one_process_per_chain": "chains run in threads, as many at once as cores says",
    "inv_metric": "warm-up learns the metric; choose its kind with metric",
    "output_dir": "write the draws with fit.save(path), and during the run with checkpoint",
    "refresh": "progress turns the progress lines on or off",
    "save_warmup": "the draws of warm-up are not kept",
    "show_console": "progress turns the progress lines on or off",
    "sig_figs": "draws keep every digit",
    "threads_per_chain": "a chain has one thread, and cores says how many chains run at once",
}


def answering_other_names(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Refuse another program's name for an argument with ours, and tell the function its keywords.

    They arrive as `_named`, since an argument that was given at its default may have been meant.
    """

    @functools.wraps(function)
    def call(*ordered: Any, **named: Any) -> Result:
        if faults := [f"{name}: {_ADVICE[name]}" for name in named if name in _ADVICE]:
            raise GistError("; ".join(faults))
        named["_named"] = frozenset(named)
        return function(*ordered, **named)

    signature = inspect.signature(function)
    public = [one for name, one in signature.parameters.items() if name != "_named"]
    vars(call)["__signature__"] = signature.replace(parameters=public)
    return call


# argparse takes any unique start of a flag, so a new flag can spoil a short form that people use.
# These are the flags that each release added, oldest first.
_RELEASED = {
    "sample": [
        "--help --data --engine --sampler --path-fraction --option --step-size --metric "
        "--target-acceptance --warmup --draws --chains --cores --seed --init --output",
        "--arviz --no-reparameterize --target-ess --max-draws --thin --variables --init-radius "
        "--resume",
        "--quantiles --max-seconds --fast-math --no-fast-math --checkpoint-seconds",
    ],
    "summary": ["--help --output --arviz --variables"],
    "compare": [
        "--help --data --engine --chains --draws --warmup --reference-draws --seed --output"
    ],
}


def spelled_out(words: list[str]) -> list[str]:
    """A command line, with each short form as the flag that it first stood for."""

    def whole(word: str) -> str:
        start, equals, value = word.partition("=")
        flags: list[str] = []
        for release in _RELEASED.get(words[0], []) if start.startswith("--") else []:
            flags += [flag for flag in release.split() if flag.startswith(start)]
            if len(flags) == 1:
                return flags[0] + equals + value
        return word

    end = words.index("--") if "--" in words else len(words)
    return [*map(whole, words[:end]), *words[end:]]


def our_flag(word: str) -> str | None:
    """What to say of a word that is CmdStan's or CmdStanPy's name for one of our flags."""
    theirs = word.partition("=")[0]
    name = theirs.lstrip("-").replace("-", "_")
    if name in ("max_treedepth", "max_depth"):
        return f"{theirs}: give --option max_depth=N for nuts, or --option max_steps=N for gist"
    if OURS.get(name) in (None, "model", "progress"):
        return None
    return f"{theirs}: here it is called --{OURS[name].replace('_', '-')}"
