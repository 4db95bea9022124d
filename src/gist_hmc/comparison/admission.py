"""The check that a user's sampler must pass before any job runs it."""

from gist_hmc.comparison.entries import OwnEntry
from gist_hmc.comparison.own import compiled_form
from gist_hmc.comparison.own_code import OwnCode
from gist_hmc.framework.check import STEP_SIZE, check_sampler, stationarity
from gist_hmc.framework.checks.targets import Skewed
from gist_hmc.hmc.chain import Chain
from gist_hmc.hmc.target import python_target
from gist_hmc.support.errors import GistError
from gist_hmc.support.seeds import stream
from gist_hmc.support.tables import Row

_CHAINS_CHECKED = 2000


def checked(entry: OwnEntry) -> Row:
    """The record of a user's sampler that passes `check_sampler`, compiled too if it is to be."""
    with (code := OwnCode(entry)).running():
        check = check_sampler(own := code.load(), chains=_CHAINS_CHECKED)
        passed, findings = bool(check), repr(check).splitlines()
        if passed and entry.compiled:
            (sampler, step_size), rng = compiled_form(own, code, STEP_SIZE), stream(0, "compiled")
            chain = Chain(python_target(Skewed(), Skewed.dimension), step_size)
            passed, finding = stationarity(
                lambda theta: chain.start(theta, rng).advance(sampler, 1).positions[0],
                Skewed(),
                [Skewed.draw(rng) for _ in range(_CHAINS_CHECKED)],
            )
            findings.append(f"Compiled, it is stationary: {'yes' if passed else 'NO'} ({finding})")
        if not passed:
            raise GistError("\n  ".join(["it failed check_sampler", *findings]))
    return {
        "format": 1,
        "name": entry.name,
        "path": entry.path,
        "read": code.reads.states,
        "check": findings,
    }
