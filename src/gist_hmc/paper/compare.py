"""One model's column of Figure 6, without the workflow."""

from pathlib import Path

import yaml

from gist_hmc.comparison.metrics import summarize
from gist_hmc.comparison.reference_run import ReferenceSettings, make_reference
from gist_hmc.comparison.stan_nuts import stans_entrant
from gist_hmc.paper.chain_rows import chain_rows
from gist_hmc.paper.gist_chains import gist_chains
from gist_hmc.paper.verdicts.chains import error_ratio
from gist_hmc.posteriors.subject import Subject
from gist_hmc.stan.posterior import Posterior
from gist_hmc.support.formats import markdown, plus_minus, with_error
from gist_hmc.support.locations import WORKFLOW
from gist_hmc.support.resources import require_memory
from gist_hmc.support.tables import Row

_COLUMNS = {
    "rmse": "RMSE",
    "rmse_sq": "RMSE of squares",
    "msjd": "MSJD",
    "leapfrog_per_transition": "leapfrog steps",
}


def compare(
    posterior: Posterior, chains: int, draws: int, warmup: int, reference_draws: int, seed: int
) -> tuple[list[Row], str]:
    """A row for each chain, and a text that ends with a one-line verdict."""
    require_memory(32 * draws * len(posterior.model.output_names), f"{draws:,} draws")
    # The name seeds the chains, so the prefix keeps them apart from a built-in model's.
    subject = Subject(
        f"local/{Path(posterior.program.name).stem}", posterior, {"data_source": "local"}
    )
    paper = yaml.safe_load((WORKFLOW / "config/config.yaml").read_text("utf-8"))["reference"]
    scale = {"warmup": warmup, "draws": reference_draws, "starts": chains}
    scale["min_ess"] = paper["min_ess"] * min(1, max(0.2, reference_draws / paper["draws"]))
    reference = make_reference(subject, ReferenceSettings(**paper | scale), seed)
    rows = chain_rows(
        stans_entrant(posterior, reference), subject, reference, range(chains), draws, seed
    )
    rows += gist_chains(subject, reference, range(chains), draws, seed, [0.0, 0.5])
    rows = [row | {"model": subject.name.removeprefix("local/")} for row in rows]
    means = [
        [row["sampler"], *(with_error(row, name) for name in _COLUMNS)] for row in summarize(rows)
    ]
    return rows, markdown(["sampler", *_COLUMNS.values()], means) + _verdict(
        rows, reference.quality
    )


def _verdict(rows: list[Row], quality: Row) -> str:
    if not quality["passed"]:
        return f"Verdict: none, as no reference run passed its check ({quality['failed']})."
    per_draw, per_gradient = error_ratio(rows), error_ratio(rows, per_gradient=True)
    if abs(per_gradient.value - 1) < 2 * per_gradient.se:
        winner = "no clear winner"
    else:
        winner = "NUTS is ahead" if per_gradient.value > 1 else "GIST is ahead"
    return (
        f"Verdict: {winner}; GIST (ψ = 0.5) has {plus_minus(*per_gradient)} times NUTS's error "
        f"per gradient, and {plus_minus(*per_draw)} times per draw."
    )
