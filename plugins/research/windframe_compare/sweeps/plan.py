"""Turn a sweep's arguments into its jobs. A key may be meant for only some of them."""

import inspect
import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import product
from typing import Any

from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import Override
from hydra.types import RunMode
from omegaconf import OmegaConf

from windframe import UsageError, list_options, notify, registered
from windframe.commands import key_of
from windframe.configs import config_groups, overrides_to_compose

_FOR_ONE_METHOD = re.compile(r"\+*([\w-]+):(.*=.*)", re.DOTALL)
_FOR_ALL = "method", "farm", "task", "out", "overwrite", "hydra", "by"
Job = dict[str, str]
"""A job's overrides, by key."""


@dataclass(frozen=True)
class Arguments:
    """A sweep's arguments, spelt for Hydra."""

    shared: list[str]
    by_method: dict[str, list[str]]
    """What was written as `METHOD:key=value`."""

    @classmethod
    def read(cls, arguments: Sequence[str]) -> "Arguments":
        """Check each argument's name."""
        shared: list[str] = []
        by_method: dict[str, list[str]] = {}
        for argument in arguments:
            head, _, rest = argument.lstrip("+").partition(".")
            if found := _FOR_ONE_METHOD.fullmatch(argument):
                if re.split(r"[./]", key_of(found[2]))[0] in _FOR_ALL:
                    raise UsageError(
                        f"{key_of(found[2])} holds for every method. Drop `{found[1]}:`."
                    )
                by_method.setdefault(found[1], []).append(found[2])
            elif head in set(list_options("method")) - set(config_groups()):
                if not rest:
                    raise UsageError(f"{argument} is no setting. Did you mean method={head}?")
                raise UsageError(f"Write a key for one method as {head}:{rest}.")
            else:
                shared.append(argument)
        own = {}
        for method, keys in by_method.items():
            with_method = overrides_to_compose([f"method={method}", *keys], sweep=True)
            own[method] = with_method[1:]
        return cls(overrides_to_compose(shared, sweep=True), own)

    def overrides(self, hydra: Any, config: Any) -> dict[str, Override]:
        """Parse the shared ones, after any that the sweeper's own settings hold."""
        params = (config.hydra.sweeper.get("params") or {}).items()
        return _parse(hydra, [*(f"{key}={value}" for key, value in params), *self.shared])


def plan_jobs(hydra: Any, config: Any, arguments: Arguments) -> tuple[list[Job], set[str]]:
    """List every combination of the values, and the keys that tell these jobs apart."""
    shared = arguments.overrides(hydra, config)
    own = {method: _parse(hydra, lines) for method, lines in arguments.by_method.items()}

    def method_of(job: Job) -> str:
        default = config.hydra.runtime.choices.get("method")
        return job["method"].partition("=")[2] if "method" in job else default

    jobs = [
        job | more
        for job in _combinations(shared)
        for more in _combinations(own.get(method_of(job), {}))
    ]
    if absent := own.keys() - set(map(method_of, jobs)):
        method = min(absent)
        raise UsageError(f"{method} is not in the sweep. Add it to method=, or drop `{method}:`.")
    _drop_foreign_keys(hydra, jobs, [own.get(method_of(job), ()) for job in jobs])
    _note_fixed_seeds(jobs)
    telling = {key for key, override in shared.items() if override.is_sweep_override()}
    distinct = {frozenset(job.values()): job for job in jobs}
    return list(distinct.values()), telling.union(*own.values())


def swept_keys(arguments: Sequence[str]) -> list[str]:
    """Name the keys to which a sweep's arguments give several values."""
    parsed = OverridesParser.create().parse_overrides(Arguments.read(arguments).shared)
    return [override.key_or_group for override in parsed if override.is_sweep_override()]


def _parse(hydra: Any, lines: list[str]) -> dict[str, Override]:
    parsed = OverridesParser.create(hydra.config_loader).parse_overrides(lines)
    for key in (override.key_or_group for override in parsed):
        if key.startswith(("hydra.sweep.", "hydra.run.")):
            raise UsageError(f"{key} would be ignored. out=DIR sets the sweep's folder.")
    return {each.key_or_group: each for each in parsed if not each.is_hydra_override()}


def _combinations(overrides: Mapping[str, Override]) -> list[Job]:
    lists = map(_values, overrides.values())
    return [dict(zip(overrides, values, strict=True)) for values in product(*lists)]


def _values(override: Override) -> list[str]:
    if not override.is_sweep_override():
        return [str(override.input_line)]
    if not override.is_discrete_sweep():
        raise UsageError(
            f"{override.key_or_group} is an interval, which needs hydra/sweeper=optuna. "
            "Add that, or list the values, as in 1,10,100."
        )
    if not (values := list(override.sweep_string_iterator())):
        raise UsageError(f"{override.input_line} gives no values, so there are no jobs.")
    return [f"{override.get_key_element()}={value}" for value in values]


def _drop_foreign_keys(hydra: Any, jobs: Sequence[Job], own: Sequence[Collection[str]]) -> None:
    """Leave a component's key to the jobs that have it. If none has, each will refuse it."""
    kinds = config_groups(components=True)
    groups = ("method", *kinds)
    choices = [tuple(job[key] for key in job if key in groups) for job in jobs]
    if len(set(choices)) < 2:
        return

    @cache
    def composed(chosen: tuple[str, ...]) -> Any:
        return hydra.compose_config("config", list(chosen), RunMode.RUN)

    for key in dict.fromkeys(key for job in jobs for key in job if "." in key):
        if key.partition(".")[0] not in set(kinds) - {"postprocessor"}:
            continue
        given = [place for place, job in enumerate(jobs) if key in job and key not in own[place]]
        lacking = [place for place in given if not _has(composed(choices[place]), key)]
        if 0 < len(lacking) < len(given):
            names = ", ".join(dict.fromkeys(" ".join(choices[place]) for place in lacking))
            notify(f"{key} is left out where there is no such key: {names}.")
            for place in lacking:
                del jobs[place][key]


def _has(config: Any, key: str) -> bool:
    parent, _, name = key.rpartition(".")
    if not OmegaConf.is_dict(holder := OmegaConf.select(config, parent)):
        return False
    if name in holder or "." in parent:
        return True
    if holder.get("name") not in set(list_options(parent)) - {"none"}:
        return False
    try:
        parameters = inspect.signature(registered(parent, holder.name)).parameters
    except UsageError:  # its job will say what is wrong
        return True
    return name in parameters or any(p.kind is p.VAR_KEYWORD for p in parameters.values())


def _note_fixed_seeds(jobs: Sequence[Job]) -> None:
    for key in dict.fromkeys(key for job in jobs for key in job):
        component, _, name = key.rpartition(".")
        is_seed = name in ("seed", "random_state") and component not in ("", "farm")
        if is_seed and len({job.get("seed") for job in jobs if key in job}) > 1:
            notify(
                f"{key} overrides seed= in the {component}, so the seeds give identical runs "
                f"unless another part is random. Drop {key}."
            )
