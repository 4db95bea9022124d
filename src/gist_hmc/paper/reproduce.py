"""Running the workflow from wherever the package is installed. It is light to import."""

import argparse
import contextlib
import os
import re
import signal
import subprocess
import sys
import time
from pathlib import Path
from typing import Any

from gist_hmc.paper.pipeline.terminal import BRIEF
from gist_hmc.support.errors import GistError
from gist_hmc.support.files import read_text, write_text
from gist_hmc.support.locations import WORKFLOW

_CONFIG_FLAGS = ("--configfile", "--configfiles")
_PROFILE_FLAGS = ("--profile", "--workflow-profile")
# With these, the user has asked for Snakemake's own account of the jobs.
_DETAIL_FLAGS = re.compile(
    r"-[a-zA-Z]*[npq][a-zA-Z]*|--(dry-?run|verbose|printshellcmds|quiet|debug).*"
)
_TARGET = re.compile(r'^rule ([a-z]\w*):\n +"""(.*?)"""', re.MULTILINE)
_GRACE_SECONDS = 30  # for Snakemake to cancel cluster jobs and to remove unfinished outputs


def targets() -> dict[str, str]:
    """Each plain rule with its docstring. Rules that run a job inherit from a template instead."""
    files = [WORKFLOW / "Snakefile", *sorted(WORKFLOW.glob("workflow/rules/targets/*.smk"))]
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
    parser.add_argument("--cores", "-c", default="all", metavar="N", help="default: all")


def _config_file(given: str, number: int) -> str:
    """The user's file, or else a bundled overlay of that name, in a form that Snakemake reads."""
    import yaml

    bundled = [WORKFLOW / given, WORKFLOW / "config" / given, WORKFLOW / "config" / f"{given}.yaml"]
    path = next(filter(Path.is_file, [Path(given), *bundled]), Path(given))
    text = read_text(path)
    try:
        settings = yaml.safe_load(text)
    except yaml.YAMLError as error:
        raise GistError(f"{path}: is not YAML: {error}") from None
    if not isinstance(settings, dict):
        raise GistError(f"{path}: must hold settings as `name: value` lines")
    if path.read_bytes() == text.encode():
        return str(path)
    # Snakemake reads only UTF-8. The copy is in the working folder, where cluster jobs see it.
    copy = Path(".snakemake", "config", f"{number}-{path.name}").resolve()
    write_text(copy, text)
    return str(copy)


def snakemake_arguments(options: list[str]) -> list[str]:
    arguments: list[str] = []
    flag = ""
    for option in options:
        name, _, attached = option.partition("=")
        joined = bool(attached) and name in _CONFIG_FLAGS + _PROFILE_FLAGS
        for word in [name, attached] if joined else [option]:
            if word.startswith("-"):
                flag = word
            elif flag in _CONFIG_FLAGS:
                word = _config_file(word, len(arguments))
            elif flag in _PROFILE_FLAGS and not Path(word).exists() and (WORKFLOW / word).is_dir():
                word = str(WORKFLOW / word)
            arguments.append(word)
        flag = "" if joined else flag
    return arguments


def _stop(snakemake: subprocess.Popen) -> None:
    """On SIGTERM, Snakemake would wait for its jobs. Interrupted, it cancels those on a cluster."""
    import psutil

    snakemake.send_signal(signal.SIGINT)
    deadline = time.monotonic() + _GRACE_SECONDS
    while snakemake.poll() is None:
        with contextlib.suppress(psutil.Error):
            for process in psutil.Process(snakemake.pid).children(recursive=True):
                if "gist_hmc.paper.pipeline.job" in process.cmdline():
                    for member in [*process.children(recursive=True), process]:
                        member.terminate()
        if time.monotonic() > deadline:
            snakemake.kill()
        time.sleep(0.1)


def reproduce(cores: str, options: list[str]) -> int:
    command = [sys.executable, "-m", "snakemake", "--snakefile", str(WORKFLOW / "Snakefile")]
    command += ["--cores", cores, *snakemake_arguments(options)]
    brief = {} if any(map(_DETAIL_FLAGS.fullmatch, options)) else {BRIEF: "1"}
    received: list[int] = []
    # A Ctrl-C reaches Snakemake too, and it needs time to tidy up.
    before = {
        number: signal.signal(number, lambda number, frame: received.append(number))
        for number in (signal.SIGINT, signal.SIGTERM)
    }
    try:
        snakemake = subprocess.Popen(command, env=os.environ | brief)
        while snakemake.poll() is None and signal.SIGTERM not in received:
            time.sleep(0.1)
        if snakemake.returncode is not None:
            return snakemake.returncode
        _stop(snakemake)
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
    print("Stopped. Run the same command again to resume.", file=sys.stderr)
    return 128 + signal.SIGTERM
