"""The options of `jaxeos fit`, from their text to the arguments of the `fitting` package."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

import jaxeos as je
from jaxeos.cli.conditions import blaming, read_condition
from jaxeos.cli.systems import ModelOptions, System, read_system
from jaxeos.errors import InputError
from jaxeos.models.parameters import CONSTANT_RULES
from jaxeos.units import parse_number

if TYPE_CHECKING:
    from fitting import Data

DEFAULT_EQUATION = "PT"

# A comma parts two entries where a name follows it. Before a digit it is a decimal mark.
_BEFORE_NAME = re.compile(r",(?=\s*[^\W\d])")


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


def fitted_names(texts: Sequence[str] | None, model: Any) -> list[str]:
    """The names in --fit. By default a mixture's k_ij, or the equation's own parameters."""
    if texts:
        return [name.strip() for name in ",".join(texts).split(",")]
    if len(model.components) > 1:
        return ["kij"]
    if isinstance(model, je.PCSAFT):  # A pure fluid's data hardly determine its association as well.
        return ["m", "sigma", "epsilon_k"]
    own = [
        name
        for name, value in model.parameters.items()
        if np.shape(value) == (1,) and name not in (*CONSTANT_RULES, "shift")
    ]
    if not own:
        raise InputError(
            f"{model.short_name} has no parameter of its own: name a constant, as in --fit Tc,Pc."
        )
    return own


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
        found["bounds"] = {name: _range(name, text) for name, text in _entries("--bounds", bounds).items()}
    if holdout is not None:
        fraction = _number(f"--holdout {holdout}", holdout.removesuffix("%"))
        found["holdout"] = fraction / 100 if holdout.endswith("%") else fraction
    return found


def reading(
    columns: str | None,
    units: Sequence[str] | None,
    T: str | None,
    P: str | None,
    decimal: str | None,
    sheet: str | None,
) -> dict[str, Any]:
    """The keywords of `fitting.read`."""
    found: dict[str, Any] = {
        "T": one_value("T", T),
        "P": one_value("P", P),
        "decimal": decimal,
        "sheet": sheet,
    }
    if columns is not None:
        found["columns"] = [
            None if name.strip() in ("", "-") else name.strip() for name in columns.split(",")
        ]
    if units:
        found["units"] = _entries("--units", units)
        if bare := [name for name, unit in found["units"].items() if not unit]:
            raise InputError(f"--units {bare[0]} is not NAME=UNIT, such as P_sat=bar.")
    return {key: value for key, value in found.items() if value is not None}


def one_value(kind: str, text: str | None, option: str | None = None) -> float | None:
    """One temperature or pressure, in SI."""
    if text is None:
        return None
    option = option or f"--{kind}"
    if ":" in text:
        raise InputError(f"{option} {text} is a range: give one value.")
    return float(read_condition(kind, text, option=option))


def _entries(option: str, texts: Sequence[str]) -> dict[str, str]:
    """NAME or NAME=TEXT, from an option that is repeated or that holds several."""
    found: dict[str, str] = {}
    for entry in (entry for text in texts for entry in _BEFORE_NAME.split(text)):
        name, _, text = (part.strip() for part in entry.partition("="))
        if name in found:
            raise InputError(f"{option} names {name} twice: keep one.")
        found[name] = text
    return found


def _objectives(texts: Sequence[str], pareto: bool) -> list[str] | dict[str, float]:
    entries = _entries("--objectives", texts)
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
