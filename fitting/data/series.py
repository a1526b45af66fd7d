"""The properties that data may give, and the points of one of them in SI molar units."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from jaxeos.errors import InputError

_OF_ONE_PHASE = {
    "V": ("m3/mol", "molar volume"),
    "Cp": ("J/mol/K", "isobaric heat capacity"),
    "Cv": ("J/mol/K", "isochoric heat capacity"),
    "w": ("m/s", "speed of sound"),
    "JT": ("K/Pa", "Joule-Thomson coefficient"),
}
_PROPERTIES = {
    "P_sat": ("Pa", "Vapour pressure"),
    "V_liq": ("m3/mol", "Saturated liquid volume"),
    "V_vap": ("m3/mol", "Saturated vapour volume"),
    "dH_vap": ("J/mol", "Enthalpy of vaporisation"),
    "dS_vap": ("J/mol/K", "Entropy of vaporisation"),
    "dU_vap": ("J/mol", "Internal energy of vaporisation"),
    **{
        f"{name}_{suffix}": (unit, f"Saturated {phase} {words}")
        for name, (unit, words) in _OF_ONE_PHASE.items()
        for suffix, phase in (("liq", "liquid"), ("vap", "vapour"))
        if name != "V"
    },
    **{name: (unit, words[0].upper() + words[1:]) for name, (unit, words) in _OF_ONE_PHASE.items()},
}
_OF_MIXTURES = {
    "H_excess": ("J/mol", "Excess enthalpy"),
    "V_excess": ("m3/mol", "Excess volume"),
    "gamma_infinite": ("", "Activity coefficient at infinite dilution"),
    "gamma_infinite_reverse": ("", "Activity coefficient at infinite dilution, of the second component"),
    "vle": ("Pa", "Vapour-liquid equilibrium"),
    "lle": ("Pa", "Liquid-liquid equilibrium"),
}

SINGLE_PHASE = tuple(_OF_ONE_PHASE)
SATURATED = tuple(name for name in _PROPERTIES if name not in SINGLE_PHASE)
EXCESS = ("H_excess", "V_excess")
DILUTE = ("gamma_infinite", "gamma_infinite_reverse")
# What a model is compared with in the series "vle": each objective's unit and title.
OF_EQUILIBRIA = {
    "P_bubble": ("Pa", "Bubble pressure"),
    "T_bubble": ("K", "Bubble temperature"),
    "y": ("mole fraction", "Vapour composition"),
    "P_dew": ("Pa", "Dew pressure"),
    "T_dew": ("K", "Dew temperature"),
}
UNITS = {name: unit for name, (unit, _) in (_PROPERTIES | _OF_MIXTURES).items()}
TITLES = {name: title for name, (_, title) in (_PROPERTIES | _OF_MIXTURES).items()}

COMPOSITIONS = ("x", "y", "z")
_UNCERTAINTIES = ("uncertainty", "u_T", "u_P", "u_x", "u_y", "u_z")
# What stands for "not known" in the optional vectors where it is not NaN.
_UNKNOWN: dict[str, object] = {"phase": -1, "dataset": "", "per_mass": False}
_TYPES: dict[str, type] = {
    "phase": np.int64,
    "dataset": object,
    "per_mass": np.bool_,
    "observable": object,
    "place": np.int64,
}
ROUNDING = 1e-12  # by which the same temperature may differ, once in °C and once in K


@dataclass(frozen=True, eq=False, repr=False)
class Series:
    """The points of one property, in the order of their file. Every vector is read-only and SI.

    Attributes:
        T: Temperature (K).
        P: Pressure (Pa). For a saturated property, the data's own vapour pressure, or NaN. It may be NaN
            for an activity coefficient too.
        value: The property. For "vle" and "lle", the pressure.
        uncertainty: The standard uncertainty of `value`, in its unit. None if no point has one, and NaN for
            a point without.
        phase: For a single-phase or excess property, the `Phase` that the data gives each point, or -1.
        x, y: The liquid and the vapour of "vle", or the two liquids of "lle". NaN where one is missing.
        z: The mixture of a single-phase or excess property. Like x and y, it is the first component's mole
            fraction in a binary, and has a column for each component where there are more.
        u_T, u_P, u_x, u_y, u_z: The standard uncertainties of these, in their shapes, as for `uncertainty`.
            Where P is the `value`, its uncertainty is in `uncertainty`.
        dataset: The name of the data set that each point came from, such as its file.
        per_mass: Whether a mixture's value was given by mass, so that an error in z is also in the value.
        observable, place: For an `Observable`'s points, it and the position among its values. T and P are
            NaN unless they are among its conditions.
    """

    name: str
    T: np.ndarray
    P: np.ndarray
    value: np.ndarray
    uncertainty: np.ndarray | None = None
    phase: np.ndarray | None = None
    x: np.ndarray | None = None
    y: np.ndarray | None = None
    z: np.ndarray | None = None
    u_T: np.ndarray | None = None
    u_P: np.ndarray | None = None
    u_x: np.ndarray | None = None
    u_y: np.ndarray | None = None
    u_z: np.ndarray | None = None
    dataset: np.ndarray | None = None
    per_mass: np.ndarray | None = None
    observable: np.ndarray | None = None
    place: np.ndarray | None = None

    def __post_init__(self) -> None:
        for label, given in _vectors(self).items():
            vector: np.ndarray = np.array(given, dtype=_TYPES.get(label, np.float64))
            vector.flags.writeable = False
            is_empty = label in _UNCERTAINTIES and np.isnan(vector).all()
            object.__setattr__(self, label, None if is_empty else vector)

    def __len__(self) -> int:
        return len(self.T)

    def __repr__(self) -> str:
        return f"<Series {self.name}: {extent(self)}>"


def extent(series: Series) -> str:
    """How many points there are, and their range, in words."""

    def span(values: np.ndarray, unit: str) -> str:
        low, high = values.min(), values.max()
        return f"{low:.6g} {unit}".strip() if low == high else f"{low:.6g} to {high:.6g} {unit}".strip()

    words = [f"{len(series)} point{'s' * (len(series) != 1)}"]
    for values, unit in ((series.T, "K"), (series.value, UNITS.get(series.name, ""))):
        words += [span(values, unit)] if len(series) and not np.isnan(values).any() else []
    return ", ".join(words + ["with uncertainties"] * (series.uncertainty is not None))


def masked(series: Series, mask: np.ndarray) -> Series:
    return Series(series.name, **{label: vector[mask] for label, vector in _vectors(series).items()})


def component_count(series: Series) -> int:
    if series.name in DILUTE:
        return 2
    given = next((getattr(series, name) for name in COMPOSITIONS if getattr(series, name) is not None), None)
    return 1 if given is None else 2 if given.ndim == 1 else given.shape[1]


def reordered(series: Series, order: Sequence[int]) -> Series:
    """The same points, with the component `order[k]` in place k."""
    if list(order) == sorted(order):
        return series
    if series.name in DILUTE:
        return replace(series, name=DILUTE[1 - DILUTE.index(series.name)])
    changes: dict[str, Any] = {}
    for label, vector in _vectors(series).items():
        if vector.ndim == 2:
            changes[label] = vector[:, list(order)]
        elif label in COMPOSITIONS:
            changes[label] = 1 - vector
    return replace(series, **changes)


def all_fractions(composition: np.ndarray) -> np.ndarray:
    """A column for each component, which a binary's vector lacks."""
    return np.c_[composition, 1 - composition] if composition.ndim == 1 else composition


def joined(pieces: Sequence[Series]) -> Series:
    """All the points of several series of one name."""
    if len(counts := sorted(set(map(component_count, pieces)))) > 1:
        raise InputError(
            f"Points of {pieces[0].name} with {counts[0]} and with {counts[1]} components cannot be joined: "
            "give each point the mole fractions of the same components."
        )
    given = [(_vectors(piece), len(piece)) for piece in pieces]
    widths = {label: vector.shape[1:] for own, _ in given for label, vector in own.items()}
    vectors = {
        label: np.concatenate(
            [own[label] if label in own else _unknown(label, (n, *width)) for own, n in given]
        )
        for label, width in widths.items()
    }
    return Series(pieces[0].name, **vectors)


def _unknown(label: str, shape: tuple[int, ...]) -> np.ndarray:
    return np.full(shape, _UNKNOWN.get(label, np.nan), _TYPES.get(label, np.float64))


def with_pressures(series: Series, pressures: Series) -> Series:
    """Give points of unknown P the vapour pressure at the same T, or the mean if there are several."""
    if not np.isnan(series.P).any():
        return series
    T, group = np.unique(pressures.T, return_inverse=True)
    P = np.bincount(group, pressures.value) / np.bincount(group)
    nearest = np.searchsorted(T, series.T * (1 - ROUNDING)).clip(max=len(T) - 1)
    found = np.isnan(series.P) & np.isclose(T[nearest], series.T, rtol=ROUNDING, atol=0.0)
    return replace(series, P=np.where(found, P[nearest], series.P))


def _vectors(series: Series) -> dict[str, np.ndarray]:
    return {label: vector for label, vector in vars(series).items() if label != "name" and vector is not None}
