"""Running the workflow from wherever the package is installed. It is light to import."""

import argparse
import contextlib
import re
import shlex
import signal
import subprocess
import sys
import time
from pathlib import Path
from typing import Any

from gist_hmc.support.errors import GistError
from gist_hmc.support.files import read_text, write_text
from gist_hmc.support.locations import WORKFLOW

_FILE_FLAGS, _VALUE_FLAGS = ("--configfile", "--configfiles"), ("--config", "-C")
_PROFILE_FLAGS = ("--profile", "--workflow-profile")
# With these, the user has asked for Snakemake's own account of the jobs.
_DETAIL_FLAGS = re.compile(
    r"-[a-zA-Z]*[npq][a-zA-Z]*|--(dry-?run|verbose|printshellcmds|quiet|debug).*"
)
# A target is a rule with a docstring and inputs, and nothing to make or run.
_TARGET = re.compile(
    r'^rule (\w+):\n +"""(.*)"""\n(?: {4}(?:input|default_t).*\n| {8}.*\n)+(?! )', re.M
)
_SETTING = re.compile(r"[a-zA-Z_][\w-]*\w")  # a name that Snakemake takes
_GRACE_SECONDS = 30  # for Snakemake to cancel cluster jobs and to remove unfinished outputs
HOW_TO_GO_ON = "Stopped. Finished jobs are kept: run the same command again to go on."


def targets() -> dict[str, str]:
    """Each target, with its docstring."""
    files = [WORKFLOW / "workflow/Snakefile", *sorted(WORKFLOW.glob("workflow/rules/**/*.smk"))]
    return dict(found for path in files for found in _TARGET.findall(read_text(path)))


def add_command(commands: Any) -> None:
    """Add `reproduce` to the subcommands of the command line."""
    listed = "".join(f"  {name:<15}  {about}\n" for name, about in targets().items())
    parser = commands.add_parser(
        "reproduce",
        help="run the paper's workflow into the current folder",
        usage="%(prog)s [-h] [--cores N] [TARGET ...] [SNAKEMAKE OPTIONS]",
        description="Run the paper's workflow into the current folder. The default target is all.",
        epilog=f"targets:\n{listed}\n"
        "Further options go to Snakemake, such as: --configfile config/quick.yaml\n"
        "Name targets before them. --printshellcmds shows every job.",
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    parser.add_argument("--cores", "-c", metavar="N", help="default: the profile's, or all")


def _config_file(given: str, number: int) -> str:
    """The user's file, or else a bundled overlay of that name, in a form that Snakemake reads."""
    import yaml

    from gist_hmc.pipeline.settings_files import refuse_repeated_keys

    bundled = [WORKFLOW / given, WORKFLOW / "config" / given, WORKFLOW / "config" / f"{given}.yaml"]
    path = next(filter(Path.is_file, [Path(given), *bundled]), Path(given))
    if not path.is_file():
        raise GistError(
            f"{given}: there is no such file in {Path.cwd()} or in {WORKFLOW / 'config'}"
        )
    text = read_text(path)
    try:
        settings = yaml.safe_load(text)
    except yaml.YAMLError as error:
        raise GistError(f"{path}: is not YAML: {error}") from None
    if not isinstance(settings, dict):
        raise GistError(f"{path}: must hold settings as `name: value` lines")
    refuse_repeated_keys(path)
    if path.read_bytes() == text.encode():
        return str(path)
    # Snakemake reads only UTF-8. The copy is in the working folder, where cluster jobs see it.
    copy = Path(".snakemake", "config", f"{number}-{path.name}").resolve()
    write_text(copy, text)
    return str(copy)


def _refuse_target(word: str, flag: str) -> None:
    is_output = word.startswith(("results/", "figures/")) and not word.endswith((".yaml", ".yml"))
    if is_output or (word in targets() and not Path(word).is_file()):
        raise GistError(
            f"{word}: a target comes first, as in: gist-hmc reproduce {word} {flag} ..."
        )


def _check_settings(words: list[str]) -> None:
    """Snakemake would answer each of these slips with a traceback."""
    for word, following in zip(words, [*words[1:], "VALUE"], strict=False):
        name, equals, value = word.partition("=")
        if not equals:
            _refuse_target(word, "--config")
            value = "VALUE" if "=" in following.lstrip("=") else following.lstrip("=") or "VALUE"
        if equals and _SETTING.fullmatch(name):
            continue
        top, *inner = name.split(".")
        for key in reversed(inner):
            value = f"{{{key}: {value}}}"
        right = f"{top if _SETTING.fullmatch(top) else 'NAME'}={value}"
        raise GistError(f"--config {word}: write it as --config {shlex.quote(right)}")


def snakemake_arguments(options: list[str]) -> list[str]:
    """With every config file behind one flag, and every setting: Snakemake keeps the last flag."""
    end = options.index("--") if "--" in options else len(options)
    others: list[str] = []
    files: list[str] = []
    settings: list[str] = []
    flag = ""
    for option in options[:end]:
        name, _, attached = option.partition("=")
        joined = bool(attached) and name in _FILE_FLAGS + _VALUE_FLAGS + _PROFILE_FLAGS
        for word in [name, attached] if joined else [option]:
            if word.startswith("-"):
                flag = word
                others += [] if flag in _FILE_FLAGS + _VALUE_FLAGS else [word]
            elif flag in _FILE_FLAGS:
                _refuse_target(word, flag)
                files.append(_config_file(word, len(files)))
            elif flag in _VALUE_FLAGS:
                settings.append(word)
            elif flag in _PROFILE_FLAGS and not Path(word).exists() and (WORKFLOW / word).is_dir():
                others.append(str(WORKFLOW / word))
            else:
                others.append(word)
        flag = "" if joined else flag
    _check_settings(settings)
    merged = [*["--configfile"] * bool(files), *files, *["--config"] * bool(settings), *settings]
    return [*others, *merged, *options[end:]]


def _stop(snakemake: subprocess.Popen) -> None:
    """On SIGTERM, Snakemake would wait for its jobs. Interrupted, it cancels those on a cluster."""
    import psutil

    snakemake.send_signal(signal.SIGINT)
    deadline = time.monotonic() + _GRACE_SECONDS
    while snakemake.poll() is None:
        with contextlib.suppress(psutil.Error):
            for process in psutil.Process(snakemake.pid).children(recursive=True):
                if any(".snakemake/scripts/" in word for word in process.cmdline()):
                    for member in [*process.children(recursive=True), process]:
                        member.terminate()
        if time.monotonic() > deadline:
            snakemake.kill()
        time.sleep(0.1)


def _sets_cores(parsed: argparse.Namespace) -> bool:
    is_local = parsed.executor in (None, "local")
    return parsed.cores is not None or (is_local and parsed.jobs is not None)


def reproduce(cores: str | None, options: list[str]) -> int:
    from gist_hmc.pipeline.snakemake_internals import parsed_arguments

    arguments = ["--snakefile", str(WORKFLOW / "Snakefile"), *snakemake_arguments(options)]
    parsed = parsed_arguments(arguments)
    if cores or not (parsed and _sets_cores(parsed)):
        arguments = ["--cores", cores or "all", *arguments]
    if not any(map(_DETAIL_FLAGS.fullmatch, options)):
        arguments = ["--logger=gist-hmc", *arguments]
    if parsed:  # on a full or read-only disk, Snakemake would end in a traceback
        write_text(Path(parsed.directory or ".", ".snakemake", "writable"), "yes\n")
    command = [sys.executable, "-m", "snakemake", *arguments]
    received: list[int] = []
    # A Ctrl-C reaches Snakemake too, and it needs time to tidy up.
    before = {
        number: signal.signal(number, lambda number, frame: received.append(number))
        for number in (signal.SIGINT, signal.SIGTERM)
    }
    try:
        snakemake = subprocess.Popen(command)
        while snakemake.poll() is None and signal.SIGTERM not in received:
            time.sleep(0.1)
        if snakemake.returncode is None:
            _stop(snakemake)
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
    if not received:
        return snakemake.returncode
    print(HOW_TO_GO_ON, file=sys.stderr)
    return 128 + received[-1]
