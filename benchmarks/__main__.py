"""`python -m benchmarks`: writes results/tables/bench.csv."""

import argparse
import os
from pathlib import Path


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--reuse", action="store_true", help="keep the last timed default run")
    reuse = parser.parse_args().reuse
    os.environ["OPENBLAS_NUM_THREADS"] = "1"  # as Snakemake sets it for jobs; before NumPy loads

    from benchmarks import growth, loading, outputs, overhead, own_sampler, stages, waiting
    from gist_hmc.comparison.reference import Reference
    from gist_hmc.posteriors.catalog import PAPER_MODELS
    from gist_hmc.posteriors.subject import Subject
    from gist_hmc.support.resources import hardware
    from gist_hmc.support.tables import write_table

    table, folder = Path("results/tables/bench.csv").resolve(), Path("results/bench").resolve()
    if not reuse:
        stages.run_afresh(folder)
    os.chdir(folder)
    models = {
        name: (
            Subject.read(Path(f"results/models/{name}/manifest.json")),
            Reference.read(
                *(Path(f"results/reference/unit/{name}.{end}") for end in ("npz", "json"))
            ),
        )
        for name in PAPER_MODELS
    }
    grown = list(growth.growth(Path("results/models/normal/manifest.json")))
    rows = [*waiting.rows(), *loading.rows(), *outputs.rows()]
    rows += [overhead.against_bare_gradients(*model) for model in models.values()]
    rows += [overhead.against_stans_nuts(*model) for model in models.values()]
    rows += [own_sampler.against_built_in(*models[name]) for name in own_sampler.MODELS]

    from benchmarks import peer  # last, as JAX starts threads

    rows += [row for name in peer.DENSITIES for row in peer.against_blackjax(*models[name])]
    rows += [*stages.stages(folder), *grown]
    sources = {subject.labels["data_source"] for subject, _ in models.values()}
    machine = f"{hardware()}, engine {models['normal'][0].posterior.engine}"
    machine += ", with simulated stand-in data" if "simulated" in sources else ""
    write_table(table, [row | {"hardware": machine} for row in rows])


if __name__ == "__main__":
    main()
