"""The reproducibility check: a new run against the baseline, within Monte Carlo error."""

import logging
from collections import Counter
from collections.abc import Iterator
from pathlib import Path

from scipy.special import stdtrit

from gist_hmc.paper.baseline.contents import CHECKED, baseline_settings
from gist_hmc.paper.baseline.request import Settings, changed_for, requested
from gist_hmc.paper.baseline.tolerance import Tables, differences
from gist_hmc.paper.tables import Row, read_table, select, write_table
from gist_hmc.paper.verdicts.judge import SIMULATED, TOO_NOISY
from gist_hmc.support.errors import GistError
from gist_hmc.support.files import write_text

FALSE_ALARM = 0.001  # the chance that a sound run fails, over all the comparisons together
_ROUNDING = 1e-8  # relative; the tables hold ten digits
# Neighbours on a learning curve repeat each other, and its start is far from normal.
_ITERATIONS = (10**3, 10**4, 10**5)

AGREES, MOVED = "agrees", "moved"
FAILED = "failed"  # the run should have given this result, and did not
NOT_COMPARED = "not compared"  # the user's settings, or the lack of real data, leave it out
_NO_DATA, _OTHER_SETTINGS = "no real data", "not run with these settings"


def _label(table: str, row: Row) -> Row:
    return {"table": table, "row": " ".join(f"{name}={row[name]}" for name in CHECKED[table].keys)}


def _is_simulated(row: Row) -> bool:
    return row.get("data_source") == "simulated"


def _numbers(table: str, baseline: Tables, run: Tables, settings: Settings) -> Iterator[Row]:
    asked, keys = requested(settings)[table], CHECKED[table].keys
    for old in baseline[table]:
        if table == "learning_curve" and old["iteration"] not in _ITERATIONS:
            continue
        row = _label(table, old)
        found = select(run[table], **{column: old[column] for column in keys})
        if not found:
            if all(old[column] in asked[column] for column in keys if column in asked):
                yield row | {"status": FAILED, "reason": "the row is missing"}
            else:
                yield row | {"status": NOT_COMPARED, "reason": _OTHER_SETTINGS}
        elif unasked := [c for c in asked if c not in keys and found[0][c] not in asked[c]]:
            scale = f"{found[0][unasked[0]]} {unasked[0]}"
            yield row | {"status": FAILED, "reason": f"{scale}, which the settings do not ask for"}
        elif _is_simulated(found[0]):
            yield row | {"status": NOT_COMPARED, "reason": _NO_DATA}
        else:
            yield from (row | each for each in differences(table, old, found[0], baseline, run))


def _failed_references(references: list[Row]) -> Iterator[Row]:
    for row in references:
        if not row["passed"] and not _is_simulated(row):
            reason = "no reference run passed its check"
            yield _label("references", row) | {"status": FAILED, "reason": reason}


def _verdicts(baseline: list[Row], run: list[Row], settings: Settings) -> Iterator[Row]:
    """Each verdict must stay, or near an edge become one that another seed could give."""
    for old in baseline:
        row, found = _label("claims", old), select(run, id=old["id"])
        rescaled = changed_for(old["about"], settings, baseline_settings())
        note = found[0]["note"] if found else "the row is missing"
        if note == SIMULATED:
            yield row | {"status": NOT_COMPARED, "reason": _NO_DATA}
        elif isinstance(note, str) and note not in ("", TOO_NOISY):
            yield row | {"status": NOT_COMPARED if found and rescaled else FAILED, "reason": note}
        else:
            for protocol in ("", "_authors") if old["verdict_authors"] else ("",):
                column = f"verdict{protocol}"
                possible = old[f"within_noise{protocol}"].split("; ")
                yield row | {
                    "quantity": column,
                    "baseline": old[column],
                    "new": found[0][column],
                    "status": AGREES if found[0][column] in possible else MOVED,
                }


def compare(baseline: Tables, run: Tables, settings: Settings | None = None) -> list[Row]:
    """A row for each number and verdict. Limits are Student's t with Bonferroni's correction.

    `settings` are the run's, and by default the baseline's own, under which nothing may be missing.
    """
    settings = settings or baseline_settings()
    tables = [table for table in run if table != "claims"]
    rows = [row for table in tables for row in _numbers(table, baseline, run, settings)]
    numbers = [row for row in rows if "status" not in row]
    for row in numbers:
        limit = stdtrit(row.pop("freedom"), 1 - FALSE_ALARM / (2 * len(numbers)))
        row["tolerance"] = float(limit * row["se"] + _ROUNDING * abs(row["baseline"]))
        row["status"] = AGREES if abs(row["new"] - row["baseline"]) <= row["tolerance"] else MOVED
    rows += _failed_references(run.get("references", []))
    if "claims" in run:
        rows += _verdicts(baseline["claims"], run["claims"], settings)
    return rows


def _change(row: Row) -> str:
    if row["table"] == "claims":
        return f"{row['new']}, baseline {row['baseline']}"
    return f"{row['new']:.5g}, baseline {row['baseline']:.5g} ± {row['tolerance']:.2g}"


def describe(rows: list[Row]) -> str:
    """A line for everything that does not agree, and last the counts."""
    lines = [
        f"{word} ({row['reason']}): {row['table']} {row['row']}"
        for status, word in ((NOT_COMPARED, NOT_COMPARED), (FAILED, "FAILED"))
        for row in select(rows, status=status)
    ]
    moved = select(rows, status=MOVED)
    lines += [f"MOVED {r['table']} {r['row']} {r['quantity']}: {_change(r)}" for r in moved]
    count = Counter(row["status"] for row in rows)
    verdicts = len(select(rows, status=AGREES, table="claims"))
    total = f"{count[AGREES] - verdicts} numbers and {verdicts} verdicts agree with the baseline"
    rest = [f"{count[status]} {status}" for status in (MOVED, FAILED, NOT_COMPARED)]
    return "\n".join([*lines, f"{', '.join([total, *rest])}."])


def job(
    *, baseline: list[Path], tables: list[Path], summary: Path, settings: Settings | None = None
) -> None:
    """`tables` are the run's, in the order of the baseline's."""
    old = {path.stem: read_table(path) for path in baseline}
    rows = compare(old, dict(zip(old, map(read_table, tables), strict=True)), settings)
    write_table(summary.with_name("numbers.csv"), rows)  # not an output, so a failure keeps it
    statuses = {row["status"] for row in rows}
    if statuses & {MOVED, FAILED} or AGREES not in statuses:
        raise GistError(f"the run does not match the baseline:\n{describe(rows)}")
    logging.getLogger("gist_hmc").info("%s", describe(rows))
    write_text(summary, describe(rows) + "\n")
