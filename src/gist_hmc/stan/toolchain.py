"""Finding CmdStan and BridgeStan, choosing the engine, and compiling programs as C++."""

import functools
import hashlib
import logging
import os
import re
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from gist_hmc.stan.program import GENERATED, Program, marked, unmarked
from gist_hmc.support.cache import mark_used, private_folder, prune
from gist_hmc.support.errors import GistError, PassingFault
from gist_hmc.support.files import atomic
from gist_hmc.support.locations import cache_folder
from gist_hmc.support.progress import announced

ENGINES = ("auto", "cmdstan", "bridgestan", "stanli")
# What `auto` takes where CmdStan is installed and BridgeStan's sources are out of reach.
MIXED = "cmdstan+stanli"
_RELEASES = "https://github.com/roualdes/bridgestan/releases/download"
_SECONDS_TO_ANSWER = 10  # a firewall may drop a connection without refusing it
_OPTIMIZATION = "O1"  # of stanc
_SAFE_FOR_MAKE = re.compile(r"[A-Za-z0-9_./+@~-]+")
_REFUSED_BY_STANC = re.compile(r"(Syntax|Semantic) error")
_HOW_TO_INSTALL = (
    "Install it with `conda env create -f environment.yml`, or with "
    "`python -m cmdstanpy.install_cmdstan` plus make and a C++ compiler. "
    "To sample, the engine `bridgestan` needs only those two, and `stanli` none of that."
)
_WITHOUT_SOURCES = (
    "Set BRIDGESTAN to a copy that has built a model on a machine with a network, "
    "or use the engine `auto`, which takes the gradient from stanli."
)


def why_no_cmdstan() -> str | None:
    """What is missing for the cmdstan engine; None if nothing is."""
    # Look before importing CmdStanPy, which takes a second.
    if not os.environ.get("CMDSTAN") and not (Path.home() / ".cmdstan").is_dir():
        return "CmdStan is not installed"
    import cmdstanpy

    try:
        home = Path(cmdstanpy.cmdstan_path())
    except ValueError as error:
        return f"CmdStan is not usable: {error}"
    if not (home / "src" / "cmdstan").is_dir():
        return f"the CmdStan in {home} has no sources to build with"
    if not cmdstanpy.__version__.startswith("1.") and (cmdstanpy.cmdstan_version() or ()) < (2, 37):
        return f"CmdStanPy {cmdstanpy.__version__} needs CmdStan 2.37 or later, not that in {home}"
    return _why_no_compiler()


def has_bridgestan() -> bool:
    """Whether BridgeStan could compile now, without first downloading its sources."""
    # Look before importing BridgeStan.
    if not os.environ.get("BRIDGESTAN") and not (Path.home() / ".bridgestan").is_dir():
        return False
    return not _why_no_compiler() and not why_no_sources(offline=True)


def why_no_sources(offline: bool = False) -> str | None:
    """Why BridgeStan cannot have its C++ sources and its stanc; None if it can."""
    home = Path(_bridgestan_home())
    if (home / "Makefile").is_file():
        if _has_stanc(home):
            return None
        lacking = f"BridgeStan's sources in {home} lack stanc"
    elif os.environ.get("BRIDGESTAN"):
        return f"BridgeStan's sources are not in {home}, which BRIDGESTAN names"
    else:
        lacking = "BridgeStan's sources are not on this machine"
    if offline:
        return f"{lacking}, and offline=true forbids a download"
    return (cause := _why_no_download()) and f"{lacking}, and the download fails: {cause}"


def _has_stanc(home: Path) -> bool:
    """BridgeStan's Makefile downloads stanc, unless it is there or `make/local` names another."""
    if (home / "bin" / "stanc").is_file():
        return True
    asking = [os.environ.get("MAKE", "make"), "--silent", "print-STANC"]
    answer = subprocess.run(asking, cwd=home, capture_output=True, text=True).stdout
    return (home / answer.rpartition("STANC = ")[2].strip()).is_file()


@functools.cache
def _why_no_download() -> str | None:
    """Ask once. BridgeStan's own download tries five times, and has no time-out."""
    from importlib.metadata import version

    import requests

    release = version("bridgestan")
    url = f"{_RELEASES}/v{release}/bridgestan-{release}.tar.gz"
    try:
        answer = requests.head(url, timeout=_SECONDS_TO_ANSWER, allow_redirects=True)
    except requests.RequestException:
        return f"no connection to {url}"
    return None if answer.ok else f"HTTP {answer.status_code} from {url}"


def _why_no_compiler() -> str | None:
    if not shutil.which(os.environ.get("MAKE", "make")):
        return "make is not installed"
    compilers = [*os.environ.get("CXX", "").split()[:1], "g++", "clang++"]
    return None if any(map(shutil.which, compilers)) else "there is no C++ compiler"


def choose_engine(requested: str, *, nuts: bool = False, offline: bool = False) -> tuple[str, str]:
    """The engine to use, and a sentence that says so. `nuts` is whether Stan's NUTS will run."""
    if requested not in ENGINES:
        raise GistError(f"engine: must be one of {', '.join(ENGINES)}, not {requested!r}")
    if requested == "bridgestan" and (obstacle := _why_no_compiler()):
        raise GistError(f"engine bridgestan: {obstacle}. The engine `stanli` needs no compiler.")
    if requested in ("auto", "cmdstan") and (obstacle := why_no_cmdstan()):
        if requested == "cmdstan":
            raise GistError(f"engine cmdstan: {obstacle}. {_HOW_TO_INSTALL}")
        return "stanli", f"Engine: stanli (auto: {obstacle})."
    if requested != "stanli" and (obstacle := why_no_sources(offline)):
        if requested != "auto":
            raise GistError(f"engine {requested}: {obstacle}. {_WITHOUT_SOURCES}")
        if not nuts:
            return "stanli", f"Engine: stanli (auto: {obstacle})."
        parts = "NUTS from CmdStan and the gradient from stanli"
        return MIXED, f"Engine: {MIXED}, with {parts} (auto: {obstacle})."
    if requested == "auto":
        return "cmdstan", "Engine: cmdstan (auto: CmdStan is installed)."
    return requested, f"Engine: {requested}."


def compiles_gradient(engine: str) -> bool:
    return engine in ("cmdstan", "bridgestan")


def compiles_nuts(engine: str) -> bool:
    return engine in ("cmdstan", MIXED)


def engine_versions(engine: str) -> dict[str, str]:
    """Everything about an engine that its builds and results depend on."""
    from importlib.metadata import version

    homes, versions = [], {}
    if compiles_nuts(engine):
        import cmdstanpy

        homes.append(cmdstanpy.cmdstan_path())
        versions["cmdstan"] = ".".join(map(str, cmdstanpy.cmdstan_version() or ()))
        versions["cmdstanpy"] = version("cmdstanpy")
    if compiles_gradient(engine):
        homes.append(_bridgestan_home())
    else:
        versions["stanli"] = version("stanli")
    versions["bridgestan"] = version("bridgestan")
    if not homes:
        return versions
    local_flags = [Path(home, "make", "local") for home in homes]
    settings = [path.read_text(errors="replace") for path in local_flags if path.is_file()]
    settings += [os.environ.get(name, "") for name in ("CXX", "CXXFLAGS", "CPPFLAGS", "LDFLAGS")]
    return versions | {"toolchain": _digest(*homes, *settings, _OPTIMIZATION, *_platform_flags())}


def _platform_flags() -> list[str]:
    """On macOS, Stan would link TBB's allocator, which replaces Python's own and can crash it."""
    return ["TBB_LIBRARIES=tbb"] if sys.platform == "darwin" else []


def _digest(*parts: str) -> str:
    return hashlib.sha256("\0".join(parts).encode()).hexdigest()[:16]


def _bridgestan_home() -> str:
    """Where BridgeStan's sources are, or where it will download them on first use."""
    from bridgestan.download import CURRENT_BRIDGESTAN

    return os.environ.get("BRIDGESTAN") or str(CURRENT_BRIDGESTAN)


@contextmanager
def _scratch_source(program: Program, output: Path, home: str) -> Iterator[Path]:
    """A copy of the program to build, in a folder that make can name, with the toolchain to itself.

    The first build also makes objects inside the toolchain, which two builds would race on.
    """
    from filelock import FileLock

    if not _SAFE_FOR_MAKE.fullmatch(home):
        raise GistError(f"{home}: make cannot use a toolchain whose path has spaces or symbols")
    output.parent.mkdir(parents=True, exist_ok=True)
    folders = [str(output.parent.resolve()), tempfile.gettempdir()]
    folder = next(filter(_SAFE_FOR_MAKE.fullmatch, folders), None)
    if folder is None:
        raise GistError(f"{output}: make cannot build in a path with spaces; set TMPDIR to another")
    lock = _cache("locks") / _digest(str(Path(home).resolve()))
    with FileLock(lock), tempfile.TemporaryDirectory(dir=folder, prefix="build-") as scratch:
        source = Path(scratch, "program.stan")
        source.write_text(marked(program.code), encoding="utf-8")
        logging.getLogger("gist_hmc").info("compiling %s", program.name)
        try:
            with announced(f"still compiling {program.name}"):
                yield source
        except (RuntimeError, ValueError) as error:
            message = unmarked(str(error)).replace(str(source), program.name)
            # Once stanc has accepted a program, it is the compiler or the machine that fails.
            kind = GistError if _REFUSED_BY_STANC.search(message) else PassingFault
            raise kind(f"{program.name}: the build failed:\n{message}") from None


def _install(build: Callable[[list[str]], str | Path], source: Path, output: Path) -> None:
    """Build with stanc's optimizations, or without them for a program that they break."""
    try:
        built = build([_OPTIMIZATION])
    except (RuntimeError, ValueError):
        source.with_suffix(".hpp").unlink(missing_ok=True)
        built = build([])
    with atomic(output) as partial:
        shutil.copy(built, partial)


def build_library(program: Program, output: Path, threads: bool = False) -> None:
    """Compile the density and gradient with BridgeStan. Allowing for threads slows them down."""
    import bridgestan

    flags = _platform_flags() + (["STAN_THREADS=true"] if threads else [])
    if os.environ.get("CXX", "").endswith("-linux-gnu-c++"):
        flags.append("TBB_CXX_TYPE=gcc")  # Stan's makefiles cannot tell that conda's c++ is GCC

    def build(options: list[str]) -> Path:
        stanc_args = [f"--{option}" for option in options]
        return bridgestan.compile_model(source, stanc_args=stanc_args, make_args=flags)

    with _scratch_source(program, output, _bridgestan_home()) as source:
        bridgestan.compile.get_bridgestan_path()  # downloads, which a second build must not repeat
        _install(build, source, output)


def build_executable(program: Program, output: Path) -> None:
    """Compile Stan's NUTS for the program with CmdStanPy. Generated quantities play no part."""
    import cmdstanpy

    def build(options: list[str]) -> str:
        return cmdstanpy.compile_stan_file(source, stanc_options=dict.fromkeys(options, True))

    bare = program.without(GENERATED)
    with _scratch_source(bare, output, cmdstanpy.cmdstan_path()) as source:
        _install(build, source, output)


def _cache(name: str) -> Path:
    try:
        return private_folder(name)
    except OSError as error:
        raise GistError(
            f"{cache_folder()}: cannot hold compiled programs: {error.strerror}. "
            "Set GIST_HMC_CACHE to a folder of your own."
        ) from None


def cached_build(program: Program, engine: str = "cmdstan") -> Path:
    """A folder named by program, flags and versions: a process never reloads an edited library."""
    folder = _cache("builds") / _digest(program.code, str(engine_versions(engine)))
    if folder.exists():
        mark_used(folder)
    else:
        prune(folder.parent)
    return folder


def cached_library(program: Program, engine: str, threads: bool) -> Path:
    """Built if need be. One that allows for threads serves without them too."""
    folder = cached_build(program, engine)
    plain, threaded = folder / "program_model.so", folder / "program_threads_model.so"
    library = threaded if threads or (threaded.exists() and not plain.exists()) else plain
    if not library.exists():
        build_library(program, library, threads)
    return library
