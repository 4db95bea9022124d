"""Figure 6's chains, and the estimates that verdicts take from them."""

import math
from collections import defaultdict

import numpy as np

from gist_hmc.paper.verdicts.judge import EDITED, SIMULATED, NotRun, off_scale, rows_with
from gist_hmc.paper.verdicts.rules import Estimate
from gist_hmc.posteriors.catalog import AUTHORS_PREFIX
from gist_hmc.support.tables import Row, mean_and_se, select

NUTS, UNIFORM, LATER = SAMPLERS = ("nuts", "gist_0.0", "gist_0.5")


def error_ratio(chains: list[Row], per_gradient: bool = False, gist: str = LATER) -> Estimate:
    """GIST's RMSE over NUTS's: the geometric mean of that for θ and that for θ².

    Per gradient, each error is scaled by the square root of its cost. The two samplers share their
    starting points, so the standard error comes from the pairs.
    """
    powers = {"rmse": 0.5, "rmse_sq": 0.5, "leapfrog_per_transition": 0.5 * per_gradient}
    log_ratio, influence = 0.0, np.zeros(len(rows_with(chains, sampler=NUTS)))
    for sampler, sign in ((gist, 1), (NUTS, -1)):
        for column, power in powers.items():
            values = np.array([row[column] for row in rows_with(chains, sampler=sampler)])
            log_ratio += sign * power * math.log(values.mean())
            influence += sign * power * values / values.mean()
    return Estimate(math.exp(log_ratio), math.exp(log_ratio) * mean_and_se(influence)[1])


class Chains:
    """Figure 6's chains. An authors' variant answers for the paper's model of the same name."""

    def __init__(self, chains: list[Row], references: list[Row]):
        self._present = {row["model"] for row in references}
        self.references = self.renamed(references)
        self._chains: dict[tuple[str, str], list[Row]] = defaultdict(list)
        for row in self.renamed(chains):
            self._chains[row["model"], row["sampler"]].append(row)

    def renamed(self, rows: list[Row]) -> list[Row]:
        plain = ((row, row["model"].removeprefix(AUTHORS_PREFIX)) for row in rows)
        return [row if name in self._present else row | {"model": name} for row, name in plain]

    def obstacle(self, *models: str) -> str:
        for model in models:
            chains = self._chains[model, NUTS]
            if not chains:
                return f"{model} was not run"
            reference = select(self.references, model=model)[0]
            if reference["data_source"] == "simulated":
                return SIMULATED
            if reference["data_source"] == "edited":
                return EDITED
            scale = chains[0] | reference | {"chains": len(chains), "draws": chains[0]["draws"]}
            if reason := off_scale(scale, {"draws": 100}, {"chains": 200, "warmup": 25_000}):
                return reason
            if not reference["passed"]:
                return f"the reference run of {model} failed its check"
        return ""

    def _of(self, model: str, sampler: str) -> list[Row]:
        if found := self._chains[model, sampler]:
            return found
        raise NotRun(f"model {model}, sampler {sampler}")

    def values(self, model: str, sampler: str, column: str) -> list[float]:
        return [row[column] for row in self._of(model, sampler)]

    def mean(self, model: str, sampler: str, column: str) -> Estimate:
        return Estimate(*mean_and_se(self.values(model, sampler, column)))

    def error_ratio(self, model: str, per_gradient: bool = False, gist: str = LATER) -> Estimate:
        return error_ratio(self._of(model, NUTS) + self._of(model, gist), per_gradient, gist)

    def step_ratio(self, model: str, against: str) -> Estimate:
        """The leapfrog steps of ψ = 0.5 over those of another sampler."""
        ours, other = (self.mean(model, s, "leapfrog_per_transition") for s in (LATER, against))
        return ours.over(other)

    def slope(self, models: tuple[str, ...]) -> Estimate:
        """Of log RMSE on log MSJD, between the samplers on a model, with a jackknife error."""

        def centred_logs(column: str) -> np.ndarray:
            x = np.array([[self.values(model, s, column) for s in SAMPLERS] for model in models])
            total = x.sum(2, keepdims=True)
            logs = np.log(np.concatenate([total, total - x], 2))  # all chains, then without each
            return logs - logs.mean(1, keepdims=True)

        with np.errstate(divide="ignore", invalid="ignore"):
            jump, error = centred_logs("msjd"), centred_logs("rmse")
            whole, *partial = (jump * error).sum((0, 1)) / (jump**2).sum((0, 1))
        return Estimate(float(whole), float(np.std(partial) * math.sqrt(len(partial) - 1)))
