"""The settings of a run: all that decides its draws, besides the model, data and starts."""

import json
from collections.abc import Collection, Mapping
from dataclasses import asdict, dataclass, field, fields, replace
from typing import Any

from gist_hmc.support import arguments
from gist_hmc.support.errors import GistError


@dataclass(frozen=True)
class RunSettings:
    """Arguments of `sample`, at its defaults. A fit stores them, and keeps them when resumed."""

    sampler: str = "gist"  # for one of the user's own, the name of its class
    own: bool = False
    options: dict[str, Any] = field(default_factory=dict)
    step_size: float | None = None
    metric: str | None = None
    target_acceptance: float | None = None
    warmup: int | None = None
    reparameterize: bool = True
    chains: int = 4
    seed: int | None = None
    init_radius: float = 2.0
    thin: int = 1
    variables: list[str] | None = None
    fast_math: bool | None = None  # decided once the sampler is known

    @classmethod
    def checked(cls, given: Mapping[str, Any]) -> "RunSettings":
        """From a user's arguments or a stored record. A bad one is refused by name."""
        settings = cls(
            **{each.name: given[each.name] for each in fields(cls) if each.name in given}
        )

        def optional(name: str, check: Any, *limits: Any, **more: Any) -> Any:
            value = getattr(settings, name)
            return None if value is None else check(name, value, *limits, **more)

        if not isinstance(options := settings.options, Mapping | None):
            example = "{'max_steps': 64}"
            raise GistError(f"options: must be a dict, such as {example}, not {options!r}")
        variables = optional("variables", arguments.names)
        return replace(
            settings,
            options=dict(options or {}),
            step_size=optional("step_size", arguments.positive),
            metric=optional("metric", arguments.one_of, ("unit", "diag", "dense")),
            target_acceptance=optional("target_acceptance", arguments.between, 0, 1, ends=False),
            warmup=optional("warmup", arguments.whole, 0),
            reparameterize=arguments.flag("reparameterize", settings.reparameterize),
            chains=arguments.whole("chains", settings.chains, 1, 10_000),
            seed=optional("seed", arguments.whole, 0),
            init_radius=arguments.between("init_radius", settings.init_radius, 0, 1e100),
            thin=arguments.whole("thin", settings.thin, 1, 2**62),
            fast_math=optional("fast_math", arguments.flag),
            variables=variables and sorted(set(variables)),
        )

    def as_json(self) -> dict[str, Any]:
        return json.loads(json.dumps(asdict(self), default=lambda scalar: scalar.item()))

    def require_unchanged(self, before: "RunSettings", named: Collection[str]) -> None:
        """A setting may be repeated, so that a command can be run again with --resume added."""
        for name, default in asdict(RunSettings()).items():
            value, was = getattr(self, name), getattr(before, name)
            is_given = value != default or (name in named and value not in (None, {}))
            if is_given and value != was:
                name, was = ("sampler", before.sampler) if name == "own" else (name, was)
                said = "its default" if was == default else repr(was)
                raise GistError(f"{name}: cannot change when a fit is resumed; it was {said}")
        if before.own and not self.own:
            raise GistError(f"sampler: pass your {before.sampler} again, as a fit does not hold it")
