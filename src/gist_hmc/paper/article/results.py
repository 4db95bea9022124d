"""Every number and table that the article quotes, from a run's tables and the baseline's survey."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import product
from typing import Any

from gist_hmc.comparison.metrics import MEASURES
from gist_hmc.paper.formats import TABLE1_HEADER, table1_cells
from gist_hmc.paper.verdicts.judge import CLAIM
from gist_hmc.paper.verdicts.path_fraction import LARGE_STEP
from gist_hmc.paper.verdicts.rules import SLIGHTLY
from gist_hmc.paper.verdicts.tally import NUMBERS_HEADER, counts, measurement, printed_numbers
from gist_hmc.posteriors.catalog import CATALOG, title
from gist_hmc.support.formats import with_error
from gist_hmc.support.tables import Row, select

Cells = tuple[Any, list[list[str]]]  # a header and rows

_TRUTHS = {
    "exact": "exact moments",
    "nuts_unit": "NUTS, unit metric",
    "nuts_diag": "NUTS, diagonal metric",
    "nuts_dense": "NUTS, dense metric",
}
_QUALITY = {"ess_bulk": ",.0f", "r_hat": ".3f", "divergences": "", "posteriordb_z": ".1f"}
_ARCHIVED = ("msjd", "leapfrog_per_transition")


def _cell(row: Row, column: str, style: str = "") -> str:
    value = row.get(column)
    return "–" if value is None or value != value else format(value, style)


def _settings(prefix: str, settings: Mapping[str, Any]) -> Iterator[tuple[str, str]]:
    for name, value in settings.items():
        if isinstance(value, Mapping):
            yield from _settings(f"{prefix}_{name}", value)
        elif isinstance(value, int | float):
            is_count = value == int(value) and name != "seed"
            yield f"{prefix}_{name}", f"{int(value):,}" if is_count else str(value)


@dataclass(frozen=True)
class Results:
    claims: list[Row]
    exact_flow: list[Row]
    summary: list[Row]  # Figure 6's means
    references: list[Row]
    path_fraction_authors: list[Row]
    archived: list[Row]  # the authors' own runs
    # The survey is the baseline's, whatever this run is.
    survey_numbers: dict[str, str]
    survey_table: Cells
    provenance: Row

    def _beside_archive(self) -> Iterator[tuple[Row, Row]]:
        """The points of Figure 5 that the authors' archive has too."""
        for theirs in select(self.archived, model="normal"):
            if theirs["sampler"] != "nuts":
                step, psi = (
                    LARGE_STEP * theirs["step_scale"],
                    float(theirs["sampler"].partition("_")[2]),
                )
                point = {"step_size": step, "path_fraction": psi, "dimension": 500}
                yield from ((theirs, ours) for ours in select(self.path_fraction_authors, **point))

    def numbers(self) -> dict[str, str]:
        """By name. Those that begin with `baseline` are not this run's."""
        found = {row["id"]: measurement(row) or "–" for row in self.claims}
        found |= {
            f"claims_{key}".replace(" ", "_"): str(n) for key, n in counts(self.claims).items()
        }
        found |= {"claims": str(len(select(self.claims, kind=CLAIM))), "slightly": f"{SLIGHTLY:g}"}
        for row, cells in zip(self.exact_flow, table1_cells(self.exact_flow), strict=True):
            columns = ("acceptance", "msjd", "path_length", "uturn_time")
            found |= {
                f"exact_{row['sampler']}_{c}": x for c, x in zip(columns, cells[1:], strict=True)
            }
        for row, column in product(self.summary, MEASURES):
            found[f"figure6_{row['model']}_{row['sampler']}_{column}"] = with_error(row, column)
        for row in self.references:
            found[f"reference_{row['model']}_step_size"] = with_error(row, "step_size")
            found |= {
                f"reference_{row['model']}_{c}": _cell(row, c, s) for c, s in _QUALITY.items()
            }
        for (theirs, ours), column in product(self._beside_archive(), _ARCHIVED):
            point = f"{ours['step_size']}_{ours['path_fraction']}_{column}"
            found[f"archived_{point}"] = with_error(theirs, column)
            found[f"authors_protocol_{point}"] = with_error(ours, column)
        (glmm,) = select(self.archived, model="authors_glmm_poisson", step_scale=1, sampler="nuts")
        found["archived_glmm_steps"] = f"{glmm['leapfrog_per_transition']:.0f}"
        for row in select(self.summary, model="glmm_poisson", sampler="nuts"):
            found["glmm_steps"] = f"{row['leapfrog_per_transition']:.0f}"
        for name in ("corr_normal", "authors_corr_normal"):
            found[f"{name}_dimension"] = str(CATALOG[name].data["D"])
        found |= _settings("setting", self.provenance["settings"])
        found |= {
            f"run_{key}": f"{self.provenance[key]:,}" for key in ("jobs", "job_seconds", "peak_mb")
        }
        return found | {f"baseline_{key}": x for key, x in self.survey_numbers.items()}

    def tables(self) -> dict[str, Cells]:
        references = [
            [
                title(row["model"], row["data_source"]),
                with_error(row, "step_size"),
                _TRUTHS[row["truth"]] + ("" if row["passed"] else " (failed its check)"),
                *(_cell(row, column, style) for column, style in _QUALITY.items()),
            ]
            for row in self.references
        ]
        archive = [
            [str(ours["step_size"]), str(ours["path_fraction"])]
            + [with_error(row, column) for column, row in product(_ARCHIVED, (theirs, ours))]
            for theirs, ours in self._beside_archive()
        ]
        quality = ("Bulk ESS", "R-hat", "Divergences", "Gap to posteriordb")
        return {
            "numbers": (NUMBERS_HEADER, printed_numbers(self.claims)),
            "table1": (TABLE1_HEADER, table1_cells(self.exact_flow)),
            "survey": self.survey_table,
            "archive": (
                ("Step size", "ψ", "Their MSJD", "Ours", "Their leapfrog steps", "Ours"),
                archive,
            ),
            "references": (("Model", "Step size", "Truth", *quality), references),
        }
