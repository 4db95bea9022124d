"""Look a Matplotlib style up, and record its settings for the jobs that draw."""

import re
from enum import Enum
from typing import Any

from gist_hmc.pipeline.job import job
from gist_hmc.posteriors.database import did_you_mean
from gist_hmc.support.errors import GistError
from gist_hmc.support.files import read_text, write_json

# A style's other settings are about windows, sizes and files, which the workflow decides.
_LOOKS = (
    "axes",
    "figure.facecolor",
    "font",
    "grid",
    "hatch",
    "legend",
    "lines",
    "mathtext",
    "patch",
    "savefig.dpi",
    "savefig.facecolor",
    "text",
    "xtick",
    "ytick",
)


def _from_text(name: str, text: str) -> dict[str, Any]:
    """Matplotlib's own reader only logs a line that it cannot use, and goes on."""
    from matplotlib import RcParams

    settings: Any = RcParams()
    for number, line in enumerate(text.splitlines(), 1):
        setting = re.sub(r'("[^"]*")|#.*', r"\1", line)  # without its comment
        key, _, value = (part.strip() for part in setting.partition(":"))
        try:
            if key:
                settings[key] = value.removeprefix('"').removesuffix('"')
        except (KeyError, ValueError) as error:
            cause = "no such setting" if isinstance(error, KeyError) else error
            raise GistError(f"{name}: line {number}: {cause}") from None
    return dict(settings)


def style_settings(name: str | None, text: str | None = None) -> dict[str, Any]:
    if not name:
        return {}
    from matplotlib import rcParamsDefault, style

    if text is not None:
        settings: Any = _from_text(name, text)
    elif name in ("default", *style.available):
        settings = ({"default": rcParamsDefault} | style.library)[name]
    else:
        hint = did_you_mean(name, style.available)
        raise GistError(f"figure_style: {name} is not a style of Matplotlib's, nor a file.{hint}")
    return {key: _plain(value) for key, value in settings.items() if key.startswith(_LOOKS)}


def _plain(value: Any) -> Any:
    """In a form that JSON holds and Matplotlib reads back."""
    if isinstance(value, Enum):
        return value.name
    return repr(value) if type(value).__name__ == "Cycler" else value


with job(snakemake):
    name, file = snakemake.params.style, snakemake.params.paths
    record = {"format": 1, "name": name, "settings": style_settings(name, file and read_text(file))}
    write_json(snakemake.output.record, record)
