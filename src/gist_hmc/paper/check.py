"""The reproducibility check: a new run against the baseline, within Monte Carlo error."""

import math
from collections import Counter
from collections.abc import Iterator

from scipy.special import stdtrit

from gist_hmc.paper.baseline import CHECKED, Settings, baseline_settings, changed_for, requested
from gist_hmc.paper.verdicts.judge import EDITED, SIMULATED, TOO_NOISY
from gist_hmc.support.errors import GistError
from gist_hmc.support.tables import Row, select

Tables = dict[str, list[Row]]

_PRECISE = 0.05  # a relative error beyond this marks a rare event or a heavy tail
_RATES = ("acceptance", "divergent", "reject", "no_return", "no_return_caption", "capped")
# How many times the baseline's standard error a new one may count for, or wild chains would excuse
# themselves. The spread of a logarithm hardly varies between seeds; that of a heavy tail does.
_EXCUSED_LOG, _EXCUSED, _EXCUSED_HEAVY = 1.5, 3, 30
# A table's standard errors rest on a fixed number of blocks of one chain, or on the independent
# values that a column counts: by default, its chains.
_BLOCKS = {"exact_flow": 100, "references": 20}
_COUNTED_BY = {"learning_curve": "dimension", "dimension": "draws"}


def _replicates(table: str, row: Row) -> int:
    return _BLOCKS.get(table) or row[_COUNTED_BY.get(table, "chains")]


def _work(table: str, row: Row) -> int:
    """What a row's squared standard errors are inversely proportional to."""
    return row["draws"] if table == "exact_flow" else _replicates(table, row)


def _most_excused(column: str, old: Row, sticky: bool) -> float:
    if column.startswith("log_"):
        return _EXCUSED_LOG
    if 0 < old[f"{column}_se"] < _PRECISE * abs(old[column]) and not sticky:
        return _EXCUSED
    return math.inf if column in _RATES else _EXCUSED_HEAVY  # a rate cannot run away


def _joint_se(column: str, old: Row, new: Row, least: float, most: float, truth: float) -> float:
    """The standard error of a difference, with the new one `least` to `most` times the old."""
    before, now = old[f"{column}_se"], new.get(f"{column}_se", math.nan)
    now = max(now, least * before)
    if most < math.inf:
        now = min(now, most * max(before, _PRECISE**2 * abs(old[column])))
    scale = old[column] if column.startswith("rmse") else float(column.startswith("log_rmse"))
    return math.hypot(before, now, truth * scale)


def _chains_may_stick(model: str | None, baseline: Tables) -> bool:
    """Whether the shared step is known to fail in places, so that sound chains can stick."""
    references = select(baseline.get("references", []), model=model)
    means = select(baseline.get("comparison_summary", []), model=model)
    unit_run_failed = any(row["truth"] not in ("exact", "nuts_unit") for row in references)
    return unit_run_failed or any(row["divergent"] > 0 for row in means)


def _truth_error(model: str | None, *runs: Tables) -> float:
    """The relative error of the sd that RMSE is scaled by, which all of a model's chains share."""
    rows = (row for run in runs for row in select(run.get("references", []), model=model))
    return math.sqrt(sum(1 / (2 * row["ess_bulk"]) for row in rows if row.get("ess_bulk", 0) > 0))


def differences(table: str, old: Row, new: Row, baseline: Tables, run: Tables) -> Iterator[Row]:
    """Each mean in a row of the baseline, with the run's, their joint error and its freedom."""
    sticky = _chains_may_stick(old.get("model"), baseline)
    truth = _truth_error(old.get("model"), baseline, run)
    less_work = math.sqrt(_work(table, old) / _work(table, new))
    # A small run may miss a rare event altogether, and then its own error is no guide.
    least = less_work if less_work > 1 else 0
    for column in old:
        if f"{column}_se" in old and not math.isnan(old[column]):
            most = _most_excused(column, old, sticky) * less_work
            yield {
                "quantity": column,
                "baseline": old[column],
                "new": new.get(column, math.nan),
                "se": _joint_se(column, old, new, least, most, truth),
                "freedom": min(_replicates(table, old), _replicates(table, new)) - 1,
            }


FALSE_ALARM = 0.001  # the chance that a sound run fails, over all the comparisons together
_ROUNDING = 1e-8  # relative; the tables hold ten digits
# Neighbours on a learning curve repeat each other, and its start is far from normal.
_ITERATIONS = (10**3, 10**4, 10**5)

AGREES, MOVED = "agrees", "moved"
FAILED = "failed"  # the run should have given this result, and did not
NOT_COMPARED = "not compared"  # the user's settings, or the lack of real data, leave it out
OWN_STEP = "own step"  # a published verdict differs, and agrees at the baseline's step size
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
        if row["data_source"] == "edited":
            yield _label("references", row) | {"status": FAILED, "reason": EDITED}
        elif not row["passed"] and not _is_simulated(row):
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


def moved_by_own_step(baseline: list[Row], published: list[Row], checked: list[Row]) -> list[Row]:
    """The verdicts that the reader sees, where they are not those that were compared."""
    old, new = ({row["id"]: row["verdict"] for row in rows} for rows in (baseline, checked))
    return [
        _label("claims", row)
        | {
            "quantity": "verdict",
            "baseline": old[row["id"]],
            "new": row["verdict"],
            "status": OWN_STEP,
        }
        for row in published
        if row["id"] in old and row["verdict"] not in (old[row["id"]], new[row["id"]])
    ]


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
    lines += [
        f"at this run's own step size, {r['row']} is {_change(r)}"
        for r in select(rows, status=OWN_STEP)
    ]
    count = Counter(row["status"] for row in rows)
    verdicts = len(select(rows, status=AGREES, table="claims"))
    total = f"{count[AGREES] - verdicts} numbers and {verdicts} verdicts agree with the baseline"
    rest = [f"{count[status]} {status}" for status in (MOVED, FAILED, NOT_COMPARED)]
    last = f"{', '.join([total, *rest])}."
    if count[OWN_STEP]:
        last += f" Published verdicts that this run's own step sizes change: {count[OWN_STEP]}."
    if not verdicts:
        last += " No verdict was confirmed, so this shows no reproduction."
    return "\n".join([*lines, last])


def require_match(rows: list[Row]) -> None:
    statuses = {row["status"] for row in rows}
    if statuses & {MOVED, FAILED} or AGREES not in statuses:
        raise GistError(f"the run does not match the baseline:\n{describe(rows)}")
