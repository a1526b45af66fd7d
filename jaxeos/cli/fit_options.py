"""The options of `jaxeos fit`, from their text to the arguments of the `fitting` package."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import jaxeos as je
from jaxeos.cli.systems import ModelOptions, System, read_system
from jaxeos.errors import InputError
from jaxeos.frontend.conditions import blaming
from jaxeos.frontend.fit_entries import named_entries, one_value, reading
from jaxeos.units import parse_number

if TYPE_CHECKING:
    from fitting import Data

DEFAULT_EQUATION = "PT"


@dataclass(frozen=True)
class DataSource:
    """The files of --data, or with none the handbook correlations, and the options that shape the rows."""

    paths: Sequence[str]
    keywords: dict[str, Any]
    limits: dict[str, float | None]

    @classmethod
    def of(
        cls, paths: Sequence[str] | None, T_min: str | None, T_max: str | None, *texts: Any
    ) -> "DataSource":
        """`texts` are the arguments of `reading`."""
        keywords = reading(*texts)
        if keywords and not paths:
            raise InputError(f"--{next(iter(keywords))} describes a file: add --data FILE, or leave it out.")
        limits = {"T_min": one_value("T", T_min, "--T-min"), "T_max": one_value("T", T_max, "--T-max")}
        return cls(paths or [], keywords, limits)

    def read(self, substances: Sequence[je.Component] | None = None) -> "Data":
        import fitting

        if self.paths:
            return fitting.read(list(self.paths), substances, **self.keywords).select(**self.limits)
        if not substances:
            raise InputError("Name a substance, as in jaxeos fit toluene, or give --data FILE.")
        if len(substances) > 1:
            raise InputError(
                "A mixture needs --data FILE: give it, or add --each to fit the substances apart."
            )
        return fitting.handbook(substances[0]).select(**self.limits)


def starting_model(names: Sequence[str] | None, choice: ModelOptions) -> tuple[System, Any]:
    if choice.model is None:
        choice = replace(choice, eos=choice.eos or [DEFAULT_EQUATION])
    elif not names:
        names = je.load(choice.model).components.names
    if not names:
        raise InputError("The data do not name their substance: give it, as in jaxeos fit water --data FILE.")
    for name in names:
        if "=" in name:
            raise InputError(f"'{name}' has an amount, but a fit takes its compositions from the data.")
    system = read_system([f"{name}=1" for name in names], choice)
    if len(system.equations) > 1:
        raise InputError(f"--eos names {len(system.equations)} equations, and a fit takes one.")
    return system, system.equations[0].build()


def settings(
    objectives: Sequence[str] | None,
    loss: str,
    bounds: Sequence[str] | None,
    holdout: str | None,
    seed: int,
    pareto: bool,
    points: int | None,
) -> dict[str, Any]:
    """The keywords of `fitting.fit` or `fitting.pareto`."""
    found: dict[str, Any] = {"loss": loss.lower(), "seed": seed}
    if points is not None:
        if not pareto:
            raise InputError("--points counts the points of a front: add --pareto, or leave it out.")
        found["points"] = points
    if objectives:
        found["objectives"] = _objectives(objectives, pareto)
    if bounds:
        found["bounds"] = {
            name: _range(name, text) for name, text in named_entries("--bounds", bounds).items()
        }
    if holdout is not None:
        fraction = _number(f"--holdout {holdout}", holdout.removesuffix("%"))
        found["holdout"] = fraction / 100 if holdout.endswith("%") else fraction
    return found


def _objectives(texts: Sequence[str], pareto: bool) -> list[str] | dict[str, float]:
    entries = named_entries("--objectives", texts)
    if not any(entries.values()):
        return list(entries)
    if pareto:
        raise InputError("--pareto tries all weights itself: give --objectives as names alone.")
    if not all(entries.values()):
        raise InputError("--objectives weighs only some of its names: give a weight to all, or to none.")
    return {name: _number(f"--objectives {name}={text}", text) for name, text in entries.items()}


def _range(name: str, text: str) -> tuple[float, float]:
    if text.count(":") != 1:
        raise InputError(
            f"--bounds for {name} must be NAME=LOW:HIGH, such as m=0.5:0.9; a side may be empty."
        )
    low, high = text.split(":")
    argument = f"--bounds {name}={text}"
    return _number(argument, low) if low else -math.inf, _number(argument, high) if high else math.inf


def _number(argument: str, text: str) -> float:
    with blaming(argument):
        return float(parse_number(text))
