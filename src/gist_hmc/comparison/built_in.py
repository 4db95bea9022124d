"""A sampler of the catalog as an entrant, after any warm-ups that it learns from."""

from dataclasses import replace

import numpy as np

from gist_hmc.comparison.compiled import compiled_entrant
from gist_hmc.comparison.contract import Entrant
from gist_hmc.comparison.entries import BuiltInEntry, Learning
from gist_hmc.comparison.reference import Reference
from gist_hmc.hmc.chain import Chain
from gist_hmc.posteriors.subject import Subject
from gist_hmc.samplers.catalog import recipe
from gist_hmc.support.seeds import stream
from gist_hmc.warmup.windowed import learn_uturns


def built_in_entrant(
    entry: BuiltInEntry, subject: Subject, shared: Reference, learning: Learning
) -> Entrant:
    how, model = recipe(entry.sampler, entry.options), subject.posterior.model
    tuning = shared.step_size, shared.inverse_mass
    if not how.learns:
        return compiled_entrant(entry.name, [how.build(np.empty(0))], model, *tuning)
    chain, samplers, gradients = Chain(model.target, *tuning), [], 0
    for k in range(learning.warmups):
        chain.start(shared.start(-1 - k), stream(learning.seed, "learning", subject.name, k))
        uturns, spent = learn_uturns(chain, learning.transitions)
        samplers.append(how.build(uturns))
        gradients += spent
    entrant = compiled_entrant(entry.name, samplers, model, *tuning)
    return replace(entrant, learning_gradients=gradients / learning.warmups)
