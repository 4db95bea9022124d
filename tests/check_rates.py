"""How often `check_sampler` refuses each sampler: python tests/check_rates.py FIRST_SEED SEEDS.

docs/checking.md quotes what this prints. It is no test, as a seed takes some minutes.
"""

import logging
import runpy
import sys
from functools import partial

import slips
from support import ROOT

from gist_hmc import check_sampler


def example(file, name):
    return runpy.run_path(str(ROOT / "examples" / file))[name]


def with_less_noise(share):
    source, names = (ROOT / "examples/generalized_hmc.py").read_text(), {}
    exec(source.replace("** 0.5 * rng", f"** 0.5 * {share} * rng"), names)
    return names["chain"]


def samplers():
    """Each one's label, whether it is right, and the sampler."""
    yield "hazard", True, example("hazard.py", "Hazard")()
    yield "step_size", True, example("step_size.py", "StepSizeTuning")()
    yield "generalized_hmc", True, example("generalized_hmc.py", "chain")
    for kind in dict.fromkeys(kind for kind, *_ in slips.CLASSES):
        yield kind.__name__, True, kind()
    for function in dict.fromkeys(function for function, _ in slips.FUNCTIONS):
        yield function.__name__, True, function
    for kind, slip, _ in slips.CLASSES:
        yield f"{kind.__name__} {slip}", False, kind(slip)
    for function, slip in slips.FUNCTIONS:
        yield f"{function.__name__} {slip}", False, partial(function, slip=slip)
    for share in (0.97, 0.99):
        yield f"generalized_hmc with {share} of its noise", False, with_less_noise(share)


if __name__ == "__main__":
    logging.getLogger("gist_hmc").setLevel(logging.WARNING)
    first, seeds = map(int, sys.argv[1:])
    for label, is_right, sampler in samplers():
        refused = sum(not check_sampler(sampler, seed=first + k) for k in range(seeds))
        print(
            f"{'right' if is_right else 'wrong'}, refused {refused} of {seeds}: {label}", flush=True
        )
