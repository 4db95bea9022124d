"""The models that have a name of their own here."""

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from gist_hmc.support.locations import WORKFLOW


@dataclass(frozen=True)
class Entry:
    title: str
    program: str  # our own, in models/
    posteriordb: str | None = None  # where the data come from; otherwise the moments are exact
    data: dict[str, Any] = field(default_factory=dict)
    own_program: bool = False  # a different density from posteriordb's, on its data
    synthesize: Callable[[], dict[str, Any]] | None = None  # makes up the rest of its data

    @property
    def path(self) -> Path:
        return WORKFLOW / "models" / f"{self.program}.stan"

    def own_data(self) -> dict[str, Any]:
        return self.data | (self.synthesize() if self.synthesize else {})


_GLMM = "GLMM_Poisson_data-GLMM_Poisson_model"
_HMM = "hmm_example-hmm_example"
_LYNX = "hudson_lynx_hare-lotka_volterra"
_ARMA = "arma-arma11"

CATALOG = {
    "normal": Entry("Normal", "normal", data={"D": 500}),
    "ill_normal": Entry("Ill-conditioned normal", "ill_normal", data={"D": 250, "largest_sd": 1}),
    "corr_normal": Entry("Correlated normal", "corr_normal", data={"D": 250, "r": 0.9}),
    "rosenbrock": Entry("Rosenbrock", "rosenbrock"),
    "glmm_poisson": Entry("Poisson GLMM", "glmm_poisson", _GLMM),
    "hmm": Entry("HMM", "hmm", _HMM),
    "garch": Entry("GARCH", "garch", "garch-garch11"),
    "lotka_volterra": Entry("Lotka-Volterra", "lotka_volterra", _LYNX),
    "arma": Entry("ARMA", "arma", _ARMA),
    "pkpd": Entry("Pharmacokinetic", "pkpd", "one_comp_mm_elim_abs-one_comp_mm_elim_abs"),
    "neal_funnel_10d": Entry("Neal's funnel", "funnel"),
    "ar1_0.99": Entry("AR(1), r = 0.99", "corr_normal", data={"D": 100, "r": 0.99}),
    # Released under this name, but from the authors' later experiments: the paper's has 500.
    "authors_normal": Entry("Normal, 100-d", "normal", data={"D": 100}),
    # The models as the authors' code has them, where that is not what their text says.
    "authors_ill_normal": Entry(
        "Ill-conditioned, sd i/√250", "ill_normal", data={"D": 250, "largest_sd": 250**0.5}
    ),
    "authors_corr_normal": Entry("Correlated, 50-d", "corr_normal", data={"D": 50, "r": 0.9}),
    "authors_rosenbrock": Entry("Rosenbrock, two copies", "authors/rosenbrock_pair"),
    "authors_glmm_poisson": Entry(
        "Poisson GLMM, non-centred", "authors/glmm_noncentred", _GLMM, own_program=True
    ),
    "authors_hmm": Entry("HMM, transposed", "authors/hmm_transposed", _HMM, own_program=True),
    "authors_lotka_volterra": Entry(
        "Lotka-Volterra, tight tolerances", "authors/lotka_volterra_tight", _LYNX, own_program=True
    ),
    "authors_arma": Entry(
        "ARMA, half-normal σ", "authors/arma_half_normal", _ARMA, own_program=True
    ),
}

ORIGINALS = WORKFLOW / "models" / "digests.json"  # of each of our programs, without its comments
PAPER_MODELS = tuple(CATALOG)[:8]  # the columns of Figure 6
AUTHORS_PREFIX = "authors_"
# Each model whose program differs in the authors' code for the paper, and the name of theirs.
AUTHORS_VARIANTS = {
    name.removeprefix(AUTHORS_PREFIX): name
    for name in CATALOG
    if name.startswith(AUTHORS_PREFIX) and name != "authors_normal"
}


def our_entry(model: str) -> Entry | None:
    """A model's entry, by its name here or by its name in posteriordb."""
    by_posterior = (entry for entry in CATALOG.values() if entry.posteriordb == model)
    return CATALOG.get(model) or next(by_posterior, None)


def title(model: str, data_source: str = "", known: dict[str, Entry] = CATALOG) -> str:
    name = known[model].title if model in known else model
    if data_source == "edited":
        return f"{name} (edited)"
    return f"{name} ({data_source} data)" if data_source in ("simulated", "synthetic") else name
