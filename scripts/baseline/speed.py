"""The docs' blocks on speed, but for whole runs: transitions at equal gradients, and benchmarks."""

from gist_hmc.paper.baseline import BASELINE
from gist_hmc.paper.verdicts.rules import Estimate, geometric_mean
from gist_hmc.support.formats import markdown, plus_minus
from gist_hmc.support.tables import Row, distinct, read_table, select

_EFFICIENCIES = ("efficiency", "efficiency_sq", "efficiency_centred")
# The rows of bench.csv that are quoted, by how their parts and their cases begin or end.
_QUOTED = {
    "A small model's first draws ÷ Stan's NUTS": ("First draws", "a script with stanli's NUTS"),
    "The same on first use": ("First draws", "first use"),
    "Chain time ÷ bare gradients": ("Chain time", ""),
    "Our NUTS ÷ Stan's, per gradient": ("Time per gradient", ""),
    "A user's compiled sampler ÷ ours": ("A user's", ""),
    "BlackJAX ÷ ours, both compiled": ("Speed-up", "both compiled"),
    "BlackJAX ÷ ours from Stan": ("Speed-up", "from Stan"),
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
        for sampler, net in (("empirical", 0), ("auto", 0), ("auto", 1)):
            own, label = select(rows, sampler=sampler), f"`{sampler}`" + ", net of learning" * net
            means = (_mean_efficiency(own, column, bool(net)) for column in _EFFICIENCIES)
            lines.append([models, label, *means])
            models = ""
    return markdown(["Models", "Sampler", "θ", "θ²", "(θ − mean)²"], lines)


def benchmarks() -> str:
    rows, lines = read_table(BASELINE / "bench.csv"), []
    for name, (start, end) in _QUOTED.items():
        part = [row for row in rows if row["part"].startswith(start) and row["case"].endswith(end)]
        part.sort(key=lambda row: row["value"])
        ends = (
            f"{row['value']:.2f} ({row['case'].partition(',')[0]})" for row in (part[0], part[-1])
        )
        lines.append([name, " to ".join(ends) if part[1:] else f"{part[0]['value']:.1f}"])
    return f"Measured on {rows[0]['hardware']}.\n\n{markdown(['Time', 'Ratio'], lines)}"
