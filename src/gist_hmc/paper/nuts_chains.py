"""The chains of Stan's own NUTS in Figure 6."""

from gist_hmc.comparison.metrics import RunningMetrics
from gist_hmc.comparison.reference import Reference
from gist_hmc.posteriors.subject import Subject
from gist_hmc.stan.nuts import NutsSettings
from gist_hmc.support.progress import tracked
from gist_hmc.support.seeds import stan_seed
from gist_hmc.support.tables import Row


def nuts_chains(
    subject: Subject, reference: Reference, chains: range, draws: int, seed: int
) -> list[Row]:
    settings = NutsSettings.fixed(draws, reference.step_size, reference.inverse_mass)
    rows = []
    for k in tracked(chains, "NUTS chains"):
        start = reference.start(k)
        run = subject.posterior.nuts(settings, stan_seed(seed, "chain", subject.name, k), start)
        metrics = RunningMetrics(subject.posterior.model.constrain(start[None])[0])
        metrics.add(run.draws)
        rows.append(
            {"model": subject.name, "sampler": "nuts", "chain": k, "step_size": reference.step_size}
            | metrics.against(reference.moments)
            | {
                "leapfrog_per_transition": run.statistics["n_leapfrog__"].mean(),
                "acceptance": run.statistics["accept_stat__"].mean(),
                "divergent": run.statistics["divergent__"].mean(),
                "draws": draws,
                "implementation": "stan",
            }
            | subject.labels
        )
    return rows
