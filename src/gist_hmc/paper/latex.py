"""Tables and macros for an author's LaTeX. They need no package, and fit the paper's text width."""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence

from gist_hmc.paper.formats import table1_cells
from gist_hmc.posteriors.catalog import title
from gist_hmc.support.formats import with_error
from gist_hmc.support.tables import Row

_GREEK = {"α": "alpha", "θ": "theta", "ρ": "rho", "τ": "tau", "χ": "chi", "ψ": "psi"}
_SIGNS = {"±": "pm", "×": "times", "≤": "le", "≥": "ge", "†": "dagger"}
_ESCAPES = str.maketrans(
    {char: "\\" + char for char in "#$%&_{}"}
    | {char: rf"\ensuremath{{\{name}}}" for char, name in (_GREEK | _SIGNS).items()}
    | {char: rf"\ensuremath{{{char}}}" for char in "<>|"}
    | {"\\": r"\textbackslash{}", "^": r"\textasciicircum{}", "~": r"\textasciitilde{}"}
    | {"²": r"\ensuremath{^2}", "√": r"\ensuremath{\surd}", "σ": r"\ensuremath{\sigma}"}
    | {"–": "--", "−": r"\ensuremath{-}", "[": "{[}", "*": "{*}", "\n": " "}
)
_DIGITS = ("Zero", "One", "Two", "Three", "Four", "Five", "Six", "Seven", "Eight", "Nine")
_MEANS = ("rmse", "rmse_sq", "msjd", "leapfrog_per_transition")


def escaped(text: str) -> str:
    return re.sub(r"(?<![\w.])-(?=\d)", "−", text).translate(_ESCAPES)


def _tabular(columns: str, size: str, header: Iterable[Sequence[str]], body: Iterable[str]) -> str:
    """The braces keep the size and the spacing from reaching the author's own text."""
    opening = [rf"{{\{size}\setlength{{\tabcolsep}}{{4pt}}%", rf"\begin{{tabular}}{{{columns}}}"]
    return "\n".join([*opening, *map(_line, header), r"\hline", *body, r"\end{tabular}}", ""])


def _line(cells: Sequence[str]) -> str:
    return " & ".join(map(escaped, cells)) + r" \\"


def table1(rows: list[Row]) -> str:
    header = [
        ["", "Acceptance", "", "Mean path", "Mean U-turn"],
        ["Sampler", "(%)", "MSJD", "length α", "time τ"],
    ]
    cells = ([name.removesuffix(" condition"), *rest] for name, *rest in table1_cells(rows))
    return _tabular("l|cccc", "footnotesize", header, map(_line, cells))


def figure6_means(rows: list[Row]) -> str:
    """From comparison_summary.csv. A model's name has a line of its own, as it may be long."""
    groups = defaultdict(list)
    for row in rows:
        name = re.sub(r"^gist_(?=\d)", "GIST, ψ = ", re.sub("^nuts$", "NUTS", row["sampler"]))
        means = (with_error(row, column) for column in _MEANS)
        groups[title(row["model"], row["data_source"])].append([name, *means])
    return grouped_table(["", "RMSE of θ", "RMSE of θ²", "MSJD", "Leapfrog steps"], groups)


def grouped_table(header: Sequence[str], groups: Mapping[str, Sequence[Sequence[str]]]) -> str:
    """Each group's heading has a line of its own."""
    body = []
    for heading, rows in groups.items():
        body.append(rf"\multicolumn{{{len(header)}}}{{l}}{{\textit{{{escaped(heading)}}}}} \\")
        body += [r"\quad " + _line(row) for row in rows]
    return _tabular("l" + "c" * (len(header) - 1), "scriptsize", [header], body)


def macro_name(key: str) -> str:
    r"""`table1_msjd` as `\gistTableOneMsjd`: a macro's name has only letters."""
    words = re.findall(r"[A-Za-z]+|[0-9]", key)
    return r"\gist" + "".join(
        _DIGITS[int(w)] if w.isdigit() else w[0].upper() + w[1:] for w in words
    )


def macros(numbers: Mapping[str, str]) -> str:
    defined = dict[str, str]()
    for key, value in numbers.items():
        name = macro_name(key)
        while name in defined:  # two of a user's names may differ only in their punctuation
            name += "Bis"
        defined[name] = value
    return "".join(rf"\newcommand{{{name}}}{{{escaped(v)}}}" + "\n" for name, v in defined.items())
