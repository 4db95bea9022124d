"""What a sampler in another language needs in order to run one of the survey's posteriors."""

from pathlib import Path

import numpy as np

from gist_hmc.comparison.reference import Reference
from gist_hmc.posteriors.subject import Subject
from gist_hmc.stan.values import to_json
from gist_hmc.support.files import write_bytes, write_text
from gist_hmc.support.tables import Row, write_table


def export(
    subject: Subject,
    reference: Reference,
    folder: Path,
    chains: int,
    transitions: int,
    step_factors: list[float],
) -> Row:
    """Write its files in the forms that CmdStan reads, and give the numbers for the run."""
    model = subject.posterior.model
    reference.require_coordinates_of(model)
    for role in ("program", "data"):
        source = Path(subject.source["files"][role])
        write_bytes(folder / source.name, source.read_bytes())
    unit = np.ones(model.target.dimension)
    inverse_mass = unit if reference.inverse_mass is None else reference.inverse_mass
    write_text(folder / "metric.json", to_json({"inv_metric": inverse_mass}))
    starts = [reference.start(k) for k in range(chains)]
    for number, start in enumerate(starts, 1):
        write_text(folder / "inits" / f"{number}.json", to_json(model.variables(start)))
    write_table(
        folder / "unconstrained_starts.csv",
        [dict(zip(model.unconstrained_names, start.tolist(), strict=True)) for start in starts],
    )
    return {
        "step_size": reference.step_size,
        "step_sizes": {str(factor): factor * reference.step_size for factor in step_factors},
        "chains": chains,
        "budget_gradients": reference.budget(transitions),
        "parameters": model.names,
    }
