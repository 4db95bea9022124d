"""Warming up all the chains of a run, on the schedule that suits its sampler and settings."""

from dataclasses import replace

from gist_hmc.hmc.chain import Chain
from gist_hmc.samplers.catalog import recipe
from gist_hmc.support.seeds import stream
from gist_hmc.warmup.context import WarmedUp, WarmupContext, WarmupSettings
from gist_hmc.warmup.kernel import Kernel
from gist_hmc.warmup.options import ROUNDS
from gist_hmc.warmup.pooled import adaptation as pooled
from gist_hmc.warmup.windowed import adapt, learn_uturns, learning_length

_STANS_WARMUP, _STANS_METRIC, _STANS_ACCEPTANCE = 1000, "diag", 0.8
_NOT_PROBED = (
    "with a given metric or a very short warm-up no tail is probed, so adaptive NUTS is used"
)


def _is_pooled(asked: WarmupSettings) -> bool:
    """An explicit metric asks for Stan's kind, and a few transitions are too few to pool."""
    long_enough = asked.transitions is None or asked.transitions >= ROUNDS.fewest_transitions
    return asked.recipe.name == "auto" and asked.metric is None and long_enough


def _transitions_alone(asked: WarmupSettings) -> int:
    return _STANS_WARMUP if asked.transitions is None else asked.transitions


def _without_short_paths(asked: WarmupSettings) -> WarmupSettings:
    """`auto` becomes adaptive NUTS, as only the pooled warm-up can show short paths to be safe."""
    is_auto = asked.recipe.name == "auto"
    return replace(asked, recipe=recipe("adaptive_nuts", {})) if is_auto else asked


def most_transitions(asked: WarmupSettings) -> int:
    """The longest that a chain's warm-up can be. The pooled warm-up may end sooner."""
    if _is_pooled(asked):
        return asked.transitions or ROUNDS.most_transitions
    transitions = _transitions_alone(asked)
    return transitions + learning_length(_without_short_paths(asked).recipe, transitions)


def warm_up(asked: WarmupSettings, context: WarmupContext) -> WarmedUp:
    if _is_pooled(asked):
        return pooled.warm_up(asked, context)
    warmed = _each_alone(_without_short_paths(asked), context)
    return warmed._replace(notes=(_NOT_PROBED,)) if asked.recipe.name == "auto" else warmed


def _each_alone(asked: WarmupSettings, context: WarmupContext) -> WarmedUp:
    transitions = _transitions_alone(asked)
    metric, acceptance = asked.metric or _STANS_METRIC, asked.target_acceptance or _STANS_ACCEPTANCE

    def alone(k: int) -> tuple[Kernel, int]:
        def tick(done: int) -> None:
            context.tick(k, done)

        chain = Chain(context.target, asked.step_size or 1.0)
        chain.start(context.starts[k], stream(context.seed, "chain", k))
        adapting = adapt(chain, transitions, metric, acceptance, tick)
        uturns, learning = learn_uturns(chain, learning_length(asked.recipe, transitions), tick)
        return Kernel(chain, asked.recipe.build(uturns)), adapting + learning

    kernels, gradients = zip(*context.each(alone, range(len(context.starts))), strict=True)
    return WarmedUp(list(kernels), list(gradients))
