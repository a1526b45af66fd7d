"""Columns of SI values by name, checked and cut into series."""

from dataclasses import dataclass, field

import numpy as np

from fitting.data.columns.headers import FRACTIONS, SI
from fitting.data.series import DILUTE, EXCESS, SATURATED, SINGLE_PHASE, Series, masked
from jaxeos.errors import InputError
from jaxeos.tables.places import Places

_SIGNED = ("JT", "H", "U", "S", *EXCESS, *FRACTIONS)
AT_T_AND_P = (*SINGLE_PHASE, *EXCESS)


@dataclass
class Points(Places):
    """The rows of one table. A density is held as its volume, and NaN stands for no value.

    Attributes:
        keep: The rows that have not been left out.
        strict: Whether a zero that cannot be is an error. In a file it is a rounded value or a limit.
        labels: What messages call the column that each quantity came from.
        absent: For a quantity that only some rows can have, those that cannot.
        per_mass: For each quantity, the rows that gave it by mass.
    """

    keep: np.ndarray
    strict: bool = False
    values: dict[str, np.ndarray] = field(default_factory=dict)
    uncertainties: dict[str, np.ndarray] = field(default_factory=dict)
    labels: dict[str, str] = field(default_factory=dict)
    absent: dict[str, np.ndarray] = field(default_factory=dict)
    per_mass: dict[str, np.ndarray] = field(default_factory=dict)
    phase: np.ndarray | None = None
    dataset: np.ndarray | None = None

    def add(self, name: str, values: np.ndarray, label: str, per_mass: bool = False) -> None:
        """Take a column in. A second one of the same quantity must agree, and fills the gaps of the first."""
        kind = name.removesuffix("_liq").removesuffix("_sat")
        kind = kind if kind in SI else kind.removesuffix("_vap")
        self.refuse(np.isinf(values), label, values, "finite", SI[kind])
        if kind not in _SIGNED:
            # The limit of zero pressure is a state, at which tables do give heat capacities.
            forbids_zero = kind == "T" or (self.strict and name != "P")
            self.refuse(values <= 0 if forbids_zero else values < 0, label, values, "positive", SI[kind])
            values = values if name == "P" else np.where(values < 1e-300, np.nan, values)
        if kind == "rho":
            name, values = name.replace("rho", "V"), 1 / values
        is_new = np.ones(len(values), bool)
        if name in self.values:
            self._check_agreement(name, values, label)
            values = np.where(is_new := np.isnan(self.values[name]), values, self.values[name])
        self.values[name] = values
        self.per_mass[name] = np.where(is_new, per_mass, self.per_mass.get(name, False))
        self.labels.setdefault(name, label)

    def add_uncertainty(self, name: str, values: np.ndarray, label: str, relative: bool = False) -> None:
        """Take in the uncertainty of a quantity that has been added."""
        self.refuse((values < 0) | np.isinf(values), label, values, "an uncertainty of zero or more")
        own = name.replace("rho", "V")
        scale = np.abs(self.values[own]) if relative else self.values[own] ** 2 if own != name else 1.0
        self.uncertainties.setdefault(own, values * scale)

    def rename(self, old: str, new: str) -> None:
        for mapping in (self.values, self.uncertainties, self.per_mass):
            if old in mapping:
                mapping[new] = mapping.pop(old)

    def refuse(self, bad: np.ndarray, label: str, values: np.ndarray, wanted: str, unit: str = "") -> None:
        """Raise for the first bad row that is kept."""
        for index in np.flatnonzero(bad & self.keep)[:1]:
            value = f"{values[index]:.8g} {unit}".strip()
            raise InputError(f"{self.at(int(index))}, {label} is {value}, but must be {wanted}.")

    def leave_out(self, rows: np.ndarray, reason: str) -> None:
        if (rows & self.keep).any():
            self.note(f"left out, as {reason}.", rows & self.keep)
            self.keep = self.keep & ~rows

    def _check_agreement(self, name: str, values: np.ndarray, label: str) -> None:
        first = self.values[name]
        both = self.keep & ~np.isnan(first) & ~np.isnan(values)
        scale = 1.0 if name in FRACTIONS else np.maximum(np.abs(first), np.abs(values)).clip(min=1e-300)
        gaps = (np.abs(first - values) / scale)[both]
        # Rounding can spoil a small pressure in a large unit, but never a temperature.
        if len(gaps) and (gaps.max() > 1e-3 if name == "T" else np.median(gaps) > 1e-2):
            raise self.error(
                f"{self.labels[name]} and {label} both give {name}, and differ, so say "
                "what each holds with columns= (--columns), with None (-) for one to skip."
            )


def to_series(points: Points) -> list[Series]:
    """One series for each property, of the rows that have it. Notes tell of those that do not."""
    values, nothing = points.values, np.full(len(points.keep), np.nan)
    points.leave_out(np.isnan(values["T"]), "there is no temperature")
    if "x_I" in values or "x_II" in values:
        series = [_equilibria(points, "lle", {"x": "x_I", "y": "x_II"}, nothing)]
    elif "x" in values or "y" in values:
        series = [_equilibria(points, "vle", {"x": "x", "y": "y"}, nothing)]
    else:
        series = _properties(points, nothing)
    if not any(map(len, series)):
        raise InputError(f"{points.origin} has no row with both its conditions and a value.")
    return series


def _series(points: Points, name: str, value: str, P: np.ndarray, **more: np.ndarray | None) -> Series:
    # A condition may be exact, but a value with an uncertainty of zero has none.
    doubts = points.uncertainties.get(value)
    more |= {"u_T": points.uncertainties.get("T"), "dataset": points.dataset}
    own = None if doubts is None else np.where(doubts > 0, doubts, np.nan)
    return Series(name, points.values["T"], P, points.values.get(value, P), own, **more)


def _is_blank(fractions: np.ndarray) -> np.ndarray:
    return np.isnan(fractions.reshape(len(fractions), -1)).any(axis=1)


def _equilibria(points: Points, name: str, phases: dict[str, str], nothing: np.ndarray) -> Series:
    values, P = points.values, points.values.get("P", nothing)
    shapes = {values[own].shape for own in phases.values() if own in values}
    if len(shapes) > 1:
        raise points.error("the two phases have fractions of different numbers of components.")
    blank = np.full(shapes.pop(), np.nan)
    if name == "lle" and blank.ndim > 1:
        raise points.error(f"tie lines are read for two components, but these are of {len(blank.T)}.")
    x, y = (values.get(own, blank) for own in phases.values())
    points.leave_out(~(P > 0), "there is no pressure")
    points.leave_out(_is_blank(x) & _is_blank(y), "there is no mole fraction")
    doubts = {f"u_{label}": points.uncertainties.get(own) for label, own in phases.items()}
    return masked(_series(points, name, "P", P, x=x, y=y, **doubts), points.keep)


def _properties(points: Points, nothing: np.ndarray) -> list[Series]:
    values, doubts, series = points.values, points.uncertainties, []
    phase = np.full(len(nothing), -1) if points.phase is None else points.phase
    if "z" in values:
        points.leave_out(_is_blank(values["z"]), "there is no mole fraction")
    gaps: dict[bytes, list[str]] = {}
    for name in (name for name in (*SATURATED, *AT_T_AND_P, *DILUTE) if name in values):
        P = values.get("P_sat" if name in SATURATED else "P", nothing)
        lacking = np.isnan(values[name]) | (np.isnan(P) & (name in AT_T_AND_P))
        if (missed := points.keep & lacking & ~points.absent.get(name, np.False_)).any():
            gaps.setdefault(missed.tobytes(), []).append(name)
        more = {} if name in SATURATED else {"u_P": doubts.get("P")}
        if name in AT_T_AND_P:
            more |= {"phase": phase, "z": values.get("z"), "u_z": doubts.get("z")}
            more |= {"per_mass": points.per_mass.get(name)} if "z" in values else {}
        series.append(masked(_series(points, name, name, P, **more), points.keep & ~lacking))
    for mask, names in gaps.items():
        reason = "a cell is empty, undefined, infinite or zero"
        points.note(f"no {', '.join(names)}, as {reason}.", np.frombuffer(mask, dtype=bool))
    return series
