"""Separate fits of many fluids, as one batched computation."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import jax
import numpy as np

from fitting.data import Data
from fitting.data.computed import caveat
from fitting.data.handbooks import handbook
from fitting.objectives.residuals import Problem
from fitting.optimisers import descent, flexible, methods
from fitting.studies.arguments import Bounds, Objectives, Setting
from fitting.studies.checkpoints import Checkpoint
from fitting.studies.fit_result import Fit, as_digits, as_lists
from fitting.studies.progress import bar, part
from jaxeos import Component, FailedPointWarning, InputError, Model, PatelTeja, component
from jaxeos.arrays import shown
from jaxeos.errors import printable, warn
from jaxeos.files import PathLike
from jaxeos.runtime import processes

MAX_FLUIDS = 10_000
GROUP = 64  # fluids that are fitted together, and so the most that an interruption loses

Fluid = str | Component | Model


class Fits(Mapping[str, Fit]):
    """The fits that reached their optimum, by the fluid's name as given, in the order given.

    Attributes:
        failures: For every other fluid, the reason.
    """

    def __init__(self, fits: dict[str, Fit], failures: dict[str, str]) -> None:
        self._fits, self.failures = fits, failures

    def __getitem__(self, name: str) -> Fit:
        if name in self.failures:
            raise KeyError(f"{name} has no fit: {self.failures[name]}")
        return self._fits[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._fits)

    def __len__(self) -> int:
        return len(self._fits)

    def to_dict(self) -> dict[str, Any]:
        """The results in plain types. It leaves out the uncertainty, which each fit computes when asked."""
        fits = {
            name: {
                "components": list(fit.model.components.names),
                "values": as_lists(fit.values),
                "aad": dict(fit.aad),
                "points": fit.aad.points,
                "failed": fit.failed,
                "data": {"notes": list(fit.data.notes)},
            }
            for name, fit in self.items()
        }
        return {"fits": fits, "failures": dict(self.failures)}

    def __repr__(self) -> str:
        lines = [f"Fits of {len(self)} of {len(self) + len(self.failures)} fluids"]
        for name, fit in self.items():
            values = [f"{key} {as_digits(x)}" for key, x in fit.values.items()]
            errors = [f"AAD {key} {value:.3g} %" for key, value in fit.aad.items()]
            lines.append(f"{name}: {', '.join(values + errors)}")
        lines += [f"{name} failed: {reason}" for name, reason in self.failures.items()]
        lines += caveat(*(fit.data for fit in self.values()))
        return "\n  ".join(map(printable, lines))


def fit_many(
    fluids: Sequence[Fluid],
    data: Sequence[Data] | Mapping[str, Data] | Callable[[Component], Data] | None = None,
    parameters: str | Sequence[str] = ("m", "zeta_c"),
    objectives: Objectives = None,
    loss: str = "aad",
    *,
    model: Callable[[Component], Model] = PatelTeja,
    bounds: Bounds = None,
    consistent: bool | tuple[float, float] = False,
    checkpoint: PathLike | None = None,
    distributed: bool = False,
    progress: bool | None = None,
) -> Fits:
    """Fit each of many fluids to its own data, as `fit` would. One that fails does not stop the rest.

    Args:
        fluids: Up to 10,000 names, `Component`s or starting models.
        data: One for each fluid, as a list or by name, or a function of its `Component`. By default,
            the values that `fitting.handbook` computes.
        model: Makes the starting model from a `Component`. A model's class will do.
        checkpoint: A folder that keeps each finished fit. The same call again fits only the others.
        distributed: Share the fluids among the processes of `jax.distributed`. Each must make this same
            call, and each receives all the fits.

    >>> fits = fitting.fit_many(["benzene", "toluene", "no such fluid"])
    >>> round(fits["toluene"].values["zeta_c"], 2), list(fits.failures)
    (0.31, ['no such fluid'])
    """
    names = _names(fluids)
    data_of = _data_source(data, names)
    if not callable(model) or isinstance(model, Model):
        raise InputError(f"model must make a model from a Component, as a class does, not {shown(model)}.")
    settings, failures = dict[str, Setting](), dict[str, str]()
    for name, fluid in zip(names, fluids, strict=True):
        try:
            start = fluid if isinstance(fluid, Model) else model(component(fluid))
            rows = data_of(name, start.components[0] if isinstance(fluid, Model) else component(fluid))
            settings[name] = Setting.of(
                start, rows, parameters, objectives, loss, bounds, None, 0, consistent
            )
        except InputError as error:
            failures[name] = str(error)
    if not settings and len(set(failures.values())) == 1:  # The fault is then the call's, not a fluid's.
        raise InputError(failures[names[0]])

    own = settings
    if distributed:
        processes.agree("fit_many", list(settings))
        own = dict(list(settings.items())[jax.process_index() :: jax.process_count()])
    store, outcomes = None, dict[str, descent.Outcome]()
    if checkpoint is not None and settings:
        shared = next(iter(settings.values())).arguments
        # Default objectives are each fluid's own.
        store = Checkpoint(checkpoint, shared | ({"objectives": None} if objectives is None else {}))
        found = {name: store.load(name, setting) for name, setting in own.items()}
        outcomes = {name: outcome for name, outcome in found.items() if outcome is not None}
    groups = _groups({name: setting for name, setting in own.items() if name not in outcomes})
    with bar(f"Fitting {len(names)} fluids", progress) as tick:
        for index, group in enumerate(groups):
            solved = _solve([settings[name] for name in group], part(tick, index, len(groups)))
            for name, outcome in zip(group, solved, strict=True):
                outcomes[name] = outcome
                if store is not None:
                    store.store(name, settings[name], outcome)
    if distributed:
        for share in processes.exchange({name: [x.tolist() for x in one] for name, one in outcomes.items()}):
            outcomes |= {name: descent.Outcome(*map(np.array, one)) for name, one in share.items()}

    fits = {name: Fit(one, one.members(one.problem), outcomes[name]) for name, one in settings.items()}
    failures |= {
        name: f"{fit.reason[0].upper()}{fit.reason[1:]}." for name, fit in fits.items() if not fit.ok
    }
    result = Fits(
        {n: fit for n, fit in fits.items() if fit.ok}, {n: failures[n] for n in names if n in failures}
    )
    _announce(result)
    return result


def _names(fluids: object) -> list[str]:
    if isinstance(fluids, str) or not isinstance(fluids, Sequence):
        raise InputError(f"fluids must be a list of names, Components or models, not {shown(fluids)}.")
    if not 1 <= len(fluids) <= MAX_FLUIDS:
        raise InputError(f"fit_many takes from 1 to {MAX_FLUIDS} fluids, not {len(fluids)}.")
    names: dict[str, None] = {}
    for fluid in fluids:
        if not isinstance(fluid, str | Component | Model):
            raise InputError(f"A fluid must be a name, a Component or a model, not {shown(fluid)}.")
        name = _name(fluid)
        if name in names:
            raise InputError(f"{shown(name)} is among the fluids twice: give it once.")
        names[name] = None
    return list(names)


def _name(fluid: Fluid) -> str:
    if isinstance(fluid, Model):
        return " + ".join(fluid.components.names)
    return fluid if isinstance(fluid, str) else fluid.name


def _data_source(data: Any, names: list[str]) -> Callable[[str, Component], Data]:
    if data is None or callable(data):
        return lambda _, substance: (data or handbook)(substance)
    if isinstance(data, Sequence) and not isinstance(data, str) and len(data) == len(names):
        data = dict(zip(names, data, strict=True))
    if isinstance(data, Data) or not isinstance(data, Mapping):
        raise InputError(
            f"data must hold one Data for each of the {len(names)} fluids, as a list or by name."
        )

    def given(name: str, _: Component) -> Data:
        if name not in data:
            raise InputError(f"data has no entry for {shown(name)}.")
        return data[name]

    return given


def _groups(settings: dict[str, Setting]) -> list[list[str]]:
    """The names, in batches of fluids that can share their programs."""
    alike: dict[object, list[str]] = {}
    for name, setting in settings.items():
        problem = setting.problem
        moving = problem.models.moving, setting.case.unknowns.columns
        kind = problem.models.layout, moving, tuple(problem.objectives), problem.rows
        alike.setdefault(name if flexible.suits(problem) else kind, []).append(name)
    return [names[first : first + GROUP] for names in alike.values() for first in range(0, len(names), GROUP)]


def _solve(settings: list[Setting], tick: descent.Tick) -> list[descent.Outcome]:
    """Each fluid's outcome, without the rows that pad its errors."""
    problem = Problem([setting.case for setting in settings])
    members = settings[0].members(problem)
    values, errors, verdict = methods.solve(problem, members, tick)
    return [
        descent.Outcome(values[k], errors[k, real], verdict[k]) for k, real in enumerate(problem.group >= 0)
    ]


def listed(names: list[str]) -> str:
    return ", ".join(names[:5]) + (f" and {len(names) - 5} more" if len(names) > 5 else "")


def _announce(fits: Fits) -> None:
    if fits.failures:
        warn(f"There is no fit for {listed(list(fits.failures))}: `failures` says why.", FailedPointWarning)
    if partial := [name for name, fit in fits.items() if any(fit.failed.values())]:
        warn(
            f"The deviations leave out points with no solution for {listed(partial)}: `failed` counts them.",
            FailedPointWarning,
        )
