"""The `gist-hmc` command."""

import argparse
import atexit
import contextlib
import ctypes
import gc
import json
import os
import re
import sys
import warnings
from importlib.metadata import version
from pathlib import Path
from typing import Any, NoReturn

from gist_hmc.pipeline.reproduce import add_command, reproduce
from gist_hmc.samplers.catalog import SAMPLERS
from gist_hmc.sampling.other_names import our_flag, spelled_out
from gist_hmc.stan.toolchain import ENGINES, choose_engine
from gist_hmc.support import arguments
from gist_hmc.support.errors import GistError, SamplingWarning
from gist_hmc.support.files import require_writable, written
from gist_hmc.support.locations import cache_folder, user_path
from gist_hmc.support.progress import shown
from gist_hmc.support.signals import Terminated, terminable

_DRAW_FILES = ".csv or .nc; or CmdStan's .csv files, one for each chain"


def _option(text: str) -> tuple[str, Any]:
    name, equals, value = text.partition("=")
    if not equals:
        raise argparse.ArgumentTypeError(f"{text!r} is not NAME=VALUE")
    with contextlib.suppress(ValueError):
        return name, json.loads(value)
    return name, value


def _names(text: str) -> list[str]:
    return [name.strip() for name in re.split(r",(?![^\[]*\])", text)]  # not within a[1,2]


def _shares(text: str) -> list[float]:
    return [float(share) for share in text.split(",")]


def _init(text: str) -> Path | float:
    is_number = re.fullmatch(r"\d+\.?\d*", text) and not Path(text).is_file()
    return float(text) if is_number else user_path(text)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="gist-hmc", description="Gibbs self-tuning HMC.")
    parser.add_argument("--version", action="version", version=f"gist-hmc {version('gist-hmc')}")
    commands = parser.add_subparsers(dest="command", required=True)

    model = argparse.ArgumentParser(add_help=False)
    model.add_argument("model", type=user_path, metavar="MODEL.stan")
    model.add_argument(
        "--data", type=user_path, metavar="FILE", help="JSON or R dump, as for CmdStan"
    )
    model.add_argument("--engine", choices=ENGINES, default="auto", help="default: auto")
    about = "a further folder of #include files; may be repeated"
    model.add_argument(
        "--include-paths", type=user_path, action="append", default=[], metavar="FOLDER", help=about
    )

    saving = argparse.ArgumentParser(add_help=False)
    add = saving.add_argument
    about = "draws (.csv or .nc) or a page (.html); may be repeated"
    add("--output", type=user_path, action="append", default=[], metavar="FILE", help=about)
    about = "JSON of to_arviz's arguments, such as coords and dims, for a .nc output"
    add("--arviz", type=user_path, metavar="FILE", help=about)
    about = "those of the printed summary; default: 0.05,0.5,0.95"
    add("--quantiles", type=_shares, metavar="P,Q", help=about)

    # What is not given is left to the defaults of `sample`.
    about = "draw from a Stan model"
    add = commands.add_parser(
        "sample", parents=[model, saving], help=about, argument_default=argparse.SUPPRESS
    ).add_argument
    add("--sampler", choices=SAMPLERS, help="default: gist; auto is usually much faster")
    add("--path-fraction", type=float, metavar="X", help="ψ in [0, 1] for gist; default: 0.5")
    add("--option", type=_option, action="append", metavar="NAME=VALUE", help="a sampler's setting")
    add("--step-size", type=float, metavar="X", help="where adaptation starts; fixed if --warmup 0")
    add("--metric", choices=("unit", "diag", "dense"), help="default: diag; auto chooses its own")
    add("--target-acceptance", type=float, metavar="X", help="default: 0.8; auto chooses its own")
    add("--warmup", type=int, metavar="N", help="default: 1000; auto chooses its own")
    about = "keep auto to the program's own coordinates"
    add("--no-reparameterize", dest="reparameterize", action="store_false", help=about)
    add("--draws", type=int, metavar="N", help="for each chain, before thinning; default: 1000")
    add("--target-ess", type=float, metavar="X", help="go on until ESS and R-hat are good")
    add("--max-draws", type=int, metavar="N", help="the cap on that; default: 20 times --draws")
    add("--max-seconds", type=float, metavar="X", help="stop then, and keep the draws so far")
    add("--thin", type=int, metavar="N", help="keep one draw in N")
    add("--variables", type=_names, action="extend", metavar="A,B", help="keep only these")
    add("--chains", type=int, metavar="N", help="default: 4")
    add("--cores", type=int, metavar="N", help="chains run at once; default: all cores")
    add("--seed", type=int, metavar="N", help="default: random, and printed")
    about = "constrained values, an earlier fit (.csv or .nc), or 0 unconstrained"
    add("--init", type=_init, metavar="FILE|0", help=about)
    add("--init-radius", type=float, metavar="X", help="of random starts; default: 2")
    about = "let stanli reorder the density's terms; default: for auto and adaptive_nuts"
    add("--fast-math", action=argparse.BooleanOptionalAction, help=about)
    about = "add --draws to this fit, with no warm-up; without --draws, finish a checkpoint's run"
    add("--resume", type=user_path, metavar="FILE.nc", help=about)
    about = "between updates of NAME.partial.nc, for the output NAME; default: 60"
    add("--checkpoint-seconds", type=float, metavar="X", help=about)

    about = "run a program's generated quantities on a fit"
    add = commands.add_parser("generate", parents=[model, saving], help=about).add_argument
    add("--fit", type=user_path, required=True, metavar="FILE", help=_DRAW_FILES)
    add("--variables", type=_names, action="extend", metavar="A,B", help="keep only these")
    add("--seed", type=int, metavar="N", help="default: random, and printed")

    add = commands.add_parser("summary", parents=[saving], help="print a saved fit").add_argument
    add("file", type=user_path, metavar="FILE", help=_DRAW_FILES)
    add("--variables", type=_names, action="extend", metavar="A,B", help="print only these")

    about = "a model's column of Figure 6, and a verdict"
    add = commands.add_parser("compare", parents=[model], help=about).add_argument
    add("--chains", type=int, default=200, metavar="N", help="default: 200")
    add("--draws", type=int, default=100, metavar="N", help="for each chain; default: 100")
    add("--warmup", type=int, default=5000, metavar="N", help="of the reference; default: 5000")
    add("--reference-draws", type=int, default=20000, metavar="N", help="default: 20000")
    add("--seed", type=int, default=1, metavar="N", help="default: 1")
    add(
        "--output",
        type=user_path,
        metavar="STEM",
        help="for .csv, .pdf, .png; default: MODEL_comparison",
    )

    add_command(commands)
    return parser


def _announce_engine(requested: str, nuts: bool = False) -> None:
    print(choose_engine(requested, nuts=nuts)[1], file=sys.stderr)


def _sample(output: list[Path], arviz: Path | None, engine: str, **settings: Any) -> None:
    from gist_hmc.sampling.commands import Outputs, run_sample

    outputs = Outputs(output, arviz, settings.pop("quantiles"))
    _announce_engine(engine)
    if "sampler" not in settings and "resume" not in settings:
        print("Sampler: gist, the paper's. --sampler auto is usually much faster.", file=sys.stderr)
    run_sample(outputs, options=dict(settings.pop("option", [])), engine=engine, **settings)


def _generate(output: list[Path], arviz: Path | None, engine: str, **settings: Any) -> None:
    from gist_hmc.sampling.commands import Outputs, run_generate

    outputs = Outputs(output, arviz, settings.pop("quantiles"))
    _announce_engine(engine)
    run_generate(outputs, engine=engine, **settings)


def _summary(output: list[Path], arviz: Path | None, **settings: Any) -> None:
    from gist_hmc.sampling.commands import Outputs, run_summary

    outputs = Outputs(output, arviz, settings.pop("quantiles"))
    run_summary(outputs, **settings)


def _compare(
    model: Path,
    data: Path | None,
    engine: str,
    output: Path | None,
    include_paths: list[Path],
    **scale: int,
) -> None:
    from gist_hmc.paper.compare import compare
    from gist_hmc.paper.figure6 import draw
    from gist_hmc.sampling.models import open_posterior
    from gist_hmc.support.tables import write_table

    least = {"chains": 2, "draws": 2, "warmup": 20, "reference_draws": 20, "seed": 0}
    for name, value in scale.items():
        arguments.whole(name, value, least[name])
    stem, kinds = output or Path(f"{model.stem}_comparison"), (".csv", ".pdf", ".png")
    stem = stem.with_suffix("") if stem.suffix in kinds else stem
    table, *figures = outputs = [Path(f"{stem}{kind}") for kind in kinds]
    for path in outputs:
        require_writable(path)
    _announce_engine(engine, nuts=True)
    rows, text = compare(open_posterior(model, data, engine, 1, include_paths), **scale)
    write_table(table, rows)
    draw(rows, figures)
    print(f"Wrote {', '.join(map(str, outputs))}", file=sys.stderr)
    print(text)


def _tell(*words: str, sep: str = " ") -> None:
    with contextlib.suppress(OSError):  # the terminal may have been closed
        print(*words, sep=sep, file=sys.stderr)


_COMMANDS: dict[str, Any] = {
    "sample": _sample,
    "generate": _generate,
    "summary": _summary,
    "compare": _compare,
}


# The argument of each command that may be followed by the files of further chains.
_TAKES_DRAWS = {"sample": "init", "generate": "fit", "summary": "file"}


def _are_csv(*words: str) -> bool:
    return all(word.lower().endswith(".csv") and not word.startswith("-") for word in words)


def _show_warning(message: Warning | str, *where: Any, **more: Any) -> None:
    _tell(f"warning: {message}")


def main(argv: list[str] | None = None) -> int:
    parser = _parser()
    parsed, further = parser.parse_known_args(spelled_out(sys.argv[1:] if argv is None else argv))
    settings = vars(parsed)
    name = settings.pop("command")
    if (
        (drawn := _TAKES_DRAWS.get(name))
        and further
        and _are_csv(str(settings.get(drawn)), *further)
    ):
        settings[drawn], further = [settings[drawn], *map(user_path, further)], []
    if further and name != "reproduce":
        for word in further:
            if advice := our_flag(word):
                parser.error(advice)
        parser.error(f"unrecognized arguments: {' '.join(further)}")
    outputs: list[Path] = []
    try:
        with shown(), written(outputs):
            if name == "reproduce":
                return reproduce(settings["cores"], further)
            with terminable(), warnings.catch_warnings(action="always", category=SamplingWarning):
                warnings.showwarning = _show_warning
                _COMMANDS[name](**settings)
    except (GistError, MemoryError) as error:
        _tell(f"error: {str(error) or 'out of memory'}", *getattr(error, "__notes__", []), sep="\n")
        return 1
    except BrokenPipeError:  # as after `| head`
        return 141
    except KeyboardInterrupt as interruption:
        outputs = [path for path in outputs if not path.is_relative_to(cache_folder())]
        kept = "finished jobs are kept." if name == "reproduce" else "no output was written."
        kept = f"written in full: {', '.join(map(str, outputs))}." if outputs else kept
        _tell("Interrupted;", *getattr(interruption, "__notes__", [kept]))
        return interruption.code if isinstance(interruption, Terminated) else 130
    return 0


def command() -> NoReturn:
    """`main` as a whole process."""
    status: list[int] = []

    def leave() -> None:
        """Skip the interpreter's teardown: it is slow, and a thread may still be compiling."""
        if status:
            with contextlib.suppress(OSError):
                sys.stdout.flush()
                sys.stderr.flush()
            ctypes.CDLL(None).fflush(None)  # a compiled Stan program prints through C
            os._exit(status[0])

    atexit.register(leave)  # the first to be registered is the last to run
    gc.set_threshold(100_000)  # importing Numba makes many objects, and no garbage
    status.append(main())
    sys.exit(status[0])
