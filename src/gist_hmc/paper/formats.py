"""Table 1 as people read it. No experiment imports this, so no edit reruns one."""

from gist_hmc.support.formats import plus_minus
from gist_hmc.support.tables import Row

EXACT_SAMPLERS = {
    "randomized_hmc": "Randomized HMC",
    "gist_angle": "GIST, angle condition",
    "gist_distance": "GIST, distance condition",
}


TABLE1_HEADER = ("Sampler", "Acceptance (%)", "MSJD", "Mean path length α", "Mean U-turn time τ")


def table1_cells(rows: list[Row]) -> list[list[str]]:
    scales = {"acceptance": 100, "msjd": 1, "path_length": 1, "uturn_time": 1}
    return [
        [EXACT_SAMPLERS[row["sampler"]]]
        + [plus_minus(k * row[name], k * row[f"{name}_se"]) for name, k in scales.items()]
        for row in rows
    ]
