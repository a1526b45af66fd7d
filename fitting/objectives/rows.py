"""Which rows of the data each objective uses, and what the model should give there."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from fitting.data import Data, Series
from fitting.data.series import DILUTE, EXCESS, OF_EQUILIBRIA, masked
from fitting.objectives.calculations import OBJECTIVES
from jaxeos import InputError
from jaxeos.arrays import shown

ATMOSPHERE = 101325.0  # Pa, for an activity coefficient with no pressure
# An excess property is zero at both ends, and may change sign. So its errors are relative to no less than
# this fraction of its largest value.
_FLOOR = 0.1


class Rows(NamedTuple):
    """The rows of one objective."""

    series: Series  # whose `value` is what the model should give, and whose `uncertainty` is that of it
    origin: Series  # the data's own
    place: np.ndarray  # of each row, in that
    label: np.ndarray  # which of its vectors the value is
    component: np.ndarray | None = None  # where the calculation gives a value for each

    @property
    def unit(self) -> np.ndarray:
        """What each row's error is relative to. It is zero where a row has no relative error."""
        series, size = self.series, np.abs(self.series.value)
        if series.name == "lle":
            return np.minimum(size, 1 - size)
        if series.observable is not None and not size.any():
            return size + 1
        if series.name in EXCESS or (series.observable is not None and not size.all()):
            return np.maximum(size, _FLOOR * size.max())
        return size

    @property
    def is_positive(self) -> bool:
        """Whether it is a quantity that has only that sign."""
        if self.series.observable is not None:
            return bool((self.series.value > 0).all())
        return self.series.name not in EXCESS and "JT" not in self.series.name


def rows_of(data: Data, name: str) -> Rows:
    if name in OF_EQUILIBRIA:
        return _of_vapour_and_liquid(data["vle"], name)
    if name == "lle":
        return _of_liquids(data[name])
    series, count = data[name], len(data[name])
    rows = Rows(series, series, np.arange(count), np.full(count, name))
    if name not in DILUTE:
        return rows
    solute = np.full(count, DILUTE.index(name))
    series = replace(series, P=np.where(np.isnan(series.P), ATMOSPHERE, series.P), z=solute)
    return rows._replace(series=series, component=solute)


def series_of(data: Data, name: str) -> Series:
    """The points of any objective, with what the model should give as their `value`."""
    return rows_of(data, name).series


def fractions(series: Series, labels: tuple[str, str] = ("x", "y")) -> tuple[np.ndarray, np.ndarray]:
    """Of the two phases, or their uncertainties, with NaN for none."""
    shape = next((each.shape for each in (series.x, series.y) if each is not None), (len(series),))
    first, second = (getattr(series, label) for label in labels)
    return tuple(np.full(shape, np.nan) if each is None else each for each in (first, second))  # type: ignore[return-value]


def independent(composition: np.ndarray) -> np.ndarray:
    """A column for each component but the last."""
    return composition[:, None] if composition.ndim == 1 else composition[:, :-1]


def _places(origin: Series, name: str) -> tuple[np.ndarray, ...]:
    """The rows of vapour-liquid data that an objective uses, and for y the component of each."""
    x, y = map(independent, fractions(origin))
    has_x, has_y = np.isfinite(x).all(1), np.isfinite(y).all(1)
    if name == "y":  # Every model is right about a pure fluid's vapour, and zero has no relative error.
        return np.nonzero(has_x[:, None] & (x > 0) & (x < 1) & (y > 0))
    return np.nonzero(has_x if name.endswith("bubble") else has_y & ~has_x)


def row_count(data: Data, name: str) -> int:
    return _places(data["vle"], name)[0].size if name in OF_EQUILIBRIA else len(series_of(data, name))


def _of_vapour_and_liquid(origin: Series, name: str) -> Rows:
    x, y = fractions(origin)
    changes: dict[str, Any] = {"value": origin.T, "uncertainty": origin.u_T} if name[0] == "T" else {}
    whole = replace(origin, name=name, x=x, y=y, u_P=origin.uncertainty, **changes)
    if name == "y":
        vapor, doubts = map(independent, (y, fractions(origin, ("u_x", "u_y"))[1]))
        place, component = _places(origin, name)
        series = replace(
            masked(whole, place), value=vapor[place, component], uncertainty=doubts[place, component]
        )
        return Rows(series, origin, place, np.full(place.size, "y"), component)
    (place,) = _places(origin, name)
    return Rows(
        whole if place.size == len(whole) else masked(whole, place),
        origin,
        place,
        np.full(place.size, name[0]),
    )


def _of_liquids(origin: Series) -> Rows:
    """A row for each liquid that is given, as its x, with the other one as its y."""
    both, doubts = np.stack(fractions(origin), 1), np.stack(fractions(origin, ("u_x", "u_y")), 1)
    place, side = np.nonzero((both > 0) & (both < 1))
    own, other = both[place, side], both[place, 1 - side].clip(1e-12, 1 - 1e-12)
    kept = masked(replace(origin, u_P=origin.uncertainty, u_x=None, u_y=None), place)
    series = replace(kept, value=own, uncertainty=doubts[place, side], x=own, y=other)
    return Rows(series, origin, place, np.array(["x", "y"])[side])


def objectives_of(data: Data) -> list[str]:
    """All that a model can be compared with in these data."""
    names = [name for name in OBJECTIVES if ("vle" if name in OF_EQUILIBRIA else name) in data]
    return [name for name in names if row_count(data, name)] + _observed(data)


def _observed(data: Data) -> list[str]:
    return [name for name, series in data.items() if series.observable is not None]


def required_objectives(data: Data) -> list[str]:
    """The same, where there must be some."""
    if not (names := objectives_of(data)):
        why = ": a tie line needs a liquid that is not pure" if "lle" in data else ""
        raise InputError(f"The data have no rows to compare a model with{why}.")
    return names


def checked_names(known: list[str], objectives: object) -> list[str]:
    """The objectives that a user has named."""
    objectives = [objectives] if isinstance(objectives, str) else objectives
    if not isinstance(objectives, Sequence | Mapping) or not objectives:
        raise InputError(
            f"objectives must be names from {', '.join(known)}, or weights by name, not {shown(objectives)}."
        )
    for name in objectives:
        if name not in known:
            raise InputError(f"The data have no {shown(name)} to fit: they have {', '.join(known)}.")
    if len(set(objectives)) < len(objectives):
        raise InputError(f"An objective is named twice in {shown(objectives)}: name each once.")
    return list(objectives)


def default_objectives(data: Data, each_once: bool = False) -> list[str]:
    """With `each_once`, a point's T and P are one measurement, of the one with uncertainties."""
    known = objectives_of(data)
    if usual := [name for name in ("P_sat", "V_liq") if name in known]:
        return usual + _observed(data)
    kind = "bubble" if "P_bubble" in known else "dew"
    unwanted = ["P_dew", "T_dew"] if kind == "bubble" else []  # so that a released call gives the same fit
    if each_once and f"P_{kind}" in known:
        has_T, has_P = (has_uncertainties(series_of(data, f"{label}_{kind}")).all() for label in "TP")
        unwanted.append(f"P_{kind}" if has_T and not has_P else f"T_{kind}")
    return [name for name in known if name not in unwanted]


def has_uncertainties(series: Series) -> np.ndarray:
    return np.zeros(len(series), bool) if series.uncertainty is None else series.uncertainty > 0
