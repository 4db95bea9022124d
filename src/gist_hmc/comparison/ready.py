"""From an entry of the settings to an entrant.

Each kind is imported when it is met, so that a result depends on the code of its own kind alone.
"""

from dataclasses import replace
from pathlib import Path
from typing import TypeVar

from gist_hmc.comparison.contract import Entrant
from gist_hmc.comparison.entries import BuiltInEntry, Learning, OwnEntry, SamplerEntry, StansEntry
from gist_hmc.comparison.reference import Reference
from gist_hmc.posteriors.subject import Subject
from gist_hmc.support.files import read_json

AnyEntry = TypeVar("AnyEntry", bound=SamplerEntry)


def with_record(entry: AnyEntry, record: Path) -> AnyEntry:
    """A user's sampler needs the record of its check. The other kinds have none."""
    if not isinstance(entry, OwnEntry):
        return entry
    found = read_json(record)
    options = entry.options | found["tried"]
    return replace(entry, path=found["path"], checked=found["read"], options=options)


def ready(entry: SamplerEntry, subject: Subject, shared: Reference, learning: Learning) -> Entrant:
    match entry:
        case StansEntry():
            from gist_hmc.comparison.stan_nuts import stans_entrant

            return stans_entrant(subject.posterior, shared)
        case BuiltInEntry():
            from gist_hmc.comparison.built_in import built_in_entrant

            return built_in_entrant(entry, subject, shared, learning)
        case OwnEntry():
            from gist_hmc.comparison.own import OwnSampler

            model = subject.posterior.model
            return OwnSampler(entry).entrant(model, shared.step_size, shared.inverse_mass)
