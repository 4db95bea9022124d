"""The docs' blocks on speed, but for whole runs: transitions at equal gradients, and benchmarks."""

from gist_hmc.paper.baseline.contents import BASELINE
from gist_hmc.paper.formats import markdown, plus_minus
from gist_hmc.paper.tables import Row, distinct, read_table, select
from gist_hmc.paper.verdicts.rules import Estimate, geometric_mean

_EFFICIENCIES = ("efficiency", "efficiency_sq", "efficiency_centred")
# The parts of bench.csv that are quoted, and whether as the range over their models.
_QUOTED = {
    "First draws": False,
    "Chain time": True,
    "Time per gradient": True,
    "Speed-up over BlackJAX": True,
}


def _mean_efficiency(rows: list[Row], column: str, net: bool) -> str:
    """Net of learning, a run that samples for as long as it warmed up pays for that."""
    kept = [1 - net * row["learning_gradients"] / row["warmup_gradients"] for row in rows]
    estimates = [
        Estimate(share * row[column], share * row[f"{column}_se"])
        for share, row in zip(kept, rows, strict=True)
    ]
    return plus_minus(*geometric_mean(estimates))


def transitions() -> str:
    lines = []
    for name, where in (("efficiency", "of the paper"), ("heldout", "from posteriordb")):
        rows = read_table(BASELINE / f"{name}.csv")
        models = f"{len(distinct(rows, 'model'))} {where}"
        for sampler, net in (("gist_0.5", 0), ("empirical", 0), ("auto", 0), ("auto", 1)):
            own, label = select(rows, sampler=sampler), f"`{sampler}`" + ", net of learning" * net
            means = (_mean_efficiency(own, column, bool(net)) for column in _EFFICIENCIES)
            lines.append([models, label, *means])
            models = ""
    return markdown(["Models", "Sampler", "θ", "θ²", "(θ − mean)²"], lines)


def benchmarks() -> str:
    rows, lines = read_table(BASELINE / "bench.csv"), []
    for start, as_range in _QUOTED.items():
        part = [row for row in rows if row["part"].startswith(start)]
        if as_range:
            low, high = (end(part, key=lambda row: row["value"]) for end in (min, max))
            span = f"{low['value']:.3g} to {high['value']:.3g}"
            lines.append([low["part"], span, f"from {low['case']} to {high['case']}"])
        else:
            lines += [[row["case"], f"{row['value']:.3g}", row["detail"]] for row in part]
    return f"Measured on {rows[0]['hardware']}.\n\n{markdown(['', 'Ratio', 'Detail'], lines)}"
