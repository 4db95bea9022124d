"""The docs' block on the benchmarks."""

from gist_hmc.paper.baseline import BASELINE
from gist_hmc.support.formats import markdown
from gist_hmc.support.tables import read_table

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
