"""Data to fit to: one series of points a property, in SI molar units."""

import html
import numbers
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from jaxeos.errors import InputError, printable
from jaxeos.substances.component import Component
from jaxeos.substances.names import key

Vector = NDArray[np.float64]
Substances = str | Component | Sequence[str | Component] | None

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
    "vle": ("Pa", "Vapour-liquid equilibrium"),
}

SINGLE_PHASE = tuple(_OF_ONE_PHASE)
SATURATED = tuple(name for name in _PROPERTIES if name not in (*SINGLE_PHASE, "vle"))
UNITS = {name: unit for name, (unit, _) in _PROPERTIES.items()}
TITLES = {name: title for name, (_, title) in _PROPERTIES.items()}

# What stands for "not known" in each of a series' optional vectors.
_OPTIONAL = {"uncertainty": np.nan, "phase": -1, "x": np.nan, "y": np.nan}
_VECTORS = ("T", "P", "value", *_OPTIONAL)
# The same temperature, once in °C and once in K, may differ by rounding.
_ROUNDING = 1e-12


class MissingSeriesError(InputError, KeyError):
    """The data has no series of that name."""

    __str__ = InputError.__str__  # KeyError would put the sentence in quotes


@dataclass(frozen=True, eq=False, repr=False)
class Series:
    """The points of one property, in the order of their file. Every vector is read-only and SI.

    Attributes:
        T: Temperature (K).
        P: Pressure (Pa). For a saturated property, the data's own vapour pressure, or NaN.
        value: The property. For "vle", the pressure.
        uncertainty: Of `value`, in its unit. None if no point has one, and NaN for a point without.
        phase: For a single-phase property, the `Phase` that the data gives each point, or -1.
        x, y: For "vle", the first component's mole fraction in the liquid and in the vapour, or NaN.
    """

    name: str
    T: Vector
    P: Vector
    value: Vector
    uncertainty: Vector | None = None
    phase: NDArray[np.int64] | None = None
    x: Vector | None = None
    y: Vector | None = None

    def __post_init__(self) -> None:
        for label in _VECTORS:
            if (given := getattr(self, label)) is not None:
                vector = np.array(given, dtype=np.int64 if label == "phase" else np.float64)
                vector.flags.writeable = False
                object.__setattr__(self, label, vector)
        if self.uncertainty is not None and np.isnan(self.uncertainty).all():
            object.__setattr__(self, "uncertainty", None)

    def __len__(self) -> int:
        return len(self.T)

    def __repr__(self) -> str:
        return f"<Series {self.name}: {_extent(self)}>"


@dataclass(frozen=True)
class Source:
    """A file that was read: its path as given, the SHA-256 of its bytes, and the options that were set."""

    path: str
    sha256: str
    options: Mapping[str, Any] = field(default_factory=dict)


class Data(Mapping[str, Series]):
    """Measured or tabulated properties of one fluid or one binary, as a mapping from name to series.

    Give SI arrays by name, with NaN for a missing value, or `table`: a DataFrame or a dict of columns
    whose headers are understood as those of a file. `units` and `columns` are as in `read`.

    Attributes:
        components: The names of the substances, or () if they are not known.
        sources: The `path`, `sha256` and `options` of each file.
        notes: What each column was taken to be, and which columns and rows were left out.

    >>> data = Data(T=[300.0, 350.0], P_sat=[3537.0, 41682.0], rho_liq=[55315.0, 54049.0])
    >>> list(data)
    ['P_sat', 'V_liq']
    >>> data.select(T_min=320.0)["V_liq"].P
    array([41682.])
    """

    _series: dict[str, Series]
    _substances: tuple[Component, ...]
    _sources: tuple[Source, ...]
    _notes: tuple[str, ...]

    def __init__(
        self,
        table: Any = None,
        *,
        components: Substances = None,
        units: Mapping[str, str] | None = None,
        columns: Sequence[str | None] | None = None,
        **arrays: ArrayLike,
    ) -> None:
        from fitting.readers.memory import from_memory  # the readers build on this module

        vars(self).update(vars(from_memory(table, arrays, components, columns, units)))

    @property
    def components(self) -> tuple[str, ...]:
        return tuple(each.name for each in self._substances)

    @property
    def sources(self) -> tuple[Source, ...]:
        return self._sources

    @property
    def notes(self) -> tuple[str, ...]:
        return self._notes

    def __getitem__(self, name: str) -> Series:
        if name not in self._series:
            raise MissingSeriesError(f"The data has no {name!r}: it has {', '.join(self) or 'no points'}.")
        return self._series[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._series)

    def __len__(self) -> int:
        return len(self._series)

    def select(
        self,
        *,
        T_min: float | None = None,
        T_max: float | None = None,
        P_min: float | None = None,
        P_max: float | None = None,
    ) -> "Data":
        """The points within these limits (K, Pa), ends included. A limit on P drops points of unknown P.

        >>> len(Data(T=[300.0, 350.0], P_sat=[3537.0, 41682.0]).select(P_max=1e4)["P_sat"])
        1
        """
        given = {"T_min": T_min, "T_max": T_max, "P_min": P_min, "P_max": P_max}
        masks = {name: np.ones(len(series), dtype=bool) for name, series in self.items()}
        shown = []
        for label, limit in given.items():
            if limit is None:
                continue
            bound, unit = _limit(label, limit), "K" if label[0] == "T" else "Pa"
            shown.append(f"{label} = {bound:.10g} {unit}")
            for name, series in self.items():
                values = getattr(series, label[0])
                inside = values >= bound if label.endswith("min") else values <= bound
                masks[name] &= inside | np.isclose(values, bound, rtol=_ROUNDING, atol=0.0)
        if not shown:
            return self
        kept = self.subset(masks)
        if not kept:
            held = "; ".join(f"{name} has {_extent(series)}" for name, series in self.items())
            raise InputError(f"No point is within {', '.join(shown)}: {held}.")
        note = f"Kept {_points(kept)} of {_points(self)} values, within {', '.join(shown)}."
        return assemble(kept.values(), self._substances, self._sources, (*self._notes, note))

    def subset(self, masks: Mapping[str, ArrayLike]) -> "Data":
        """Only the named series, and of each the points where its mask is true.

        >>> Data(T=[300.0, 350.0], P_sat=[3537.0, 41682.0]).subset({"P_sat": [False, True]})["P_sat"].T
        array([350.])
        """
        kept = []
        for name, given in masks.items():
            series, mask = self[name], np.asarray(given)
            if mask.dtype != bool or mask.shape != (len(series),):
                raise InputError(f"The mask for {name} must be {len(series)} booleans, one a point.")
            vectors = {label: getattr(series, label) for label in _VECTORS}
            kept.append(Series(name, **{k: v[mask] for k, v in vectors.items() if v is not None}))
        return assemble(kept, self._substances, self._sources, self._notes)

    def __add__(self, other: "Data") -> "Data":
        return combine([self, other]) if isinstance(other, Data) else NotImplemented

    def __repr__(self) -> str:
        rows = [f"  {name:<7} {TITLES[name]}: {_extent(series)}" for name, series in self.items()]
        return "\n".join(map(printable, [self._heading(), *rows, *self._notes]))

    def _repr_html_(self) -> str:
        rows = "".join(
            f"<tr><th>{name}</th><td>{TITLES[name]}</td><td>{_extent(series)}</td></tr>"
            for name, series in self.items()
        )
        notes = "".join(f"<li>{html.escape(note)}</li>" for note in self._notes)
        return f"<table><caption>{html.escape(self._heading())}</caption>{rows}</table><ul>{notes}</ul>"

    def _heading(self) -> str:
        return f"Data of {' + '.join(self.components)}" if self.components else "Data"


def assemble(
    series: Iterable[Series],
    substances: Sequence[Component] = (),
    sources: Iterable[Source] = (),
    notes: Iterable[str] = (),
) -> Data:
    """Data from checked series. Those of one name are joined, and empty ones dropped."""
    parts: dict[str, list[Series]] = {name: [] for name in UNITS}
    for each in filter(len, series):
        parts[each.name].append(each)
    joined = {name: _join(pieces) for name, pieces in parts.items() if pieces}
    if "P_sat" in joined:
        joined |= {name: _fill_P(joined[name], joined["P_sat"]) for name in SATURATED if name in joined}
    data = Data.__new__(Data)
    data._series, data._substances = joined, tuple(substances)
    data._sources, data._notes = tuple(sources), tuple(map(printable, notes))
    return data


def combine(parts: Sequence[Data]) -> Data:
    """All the points of several sets of data, with the components in the first order that is known."""
    substances = next((part._substances for part in parts if part._substances), ())
    series: list[Series] = []
    for part in parts:
        if not part._substances or same_substances(part._substances, substances):
            series += part.values()
        elif same_substances(part._substances[::-1], substances):
            series += map(flipped, part.values())
        else:
            ours, theirs = (" + ".join(each.name for each in side) for side in (substances, part._substances))
            where = f" ({part.sources[0].path})" if part.sources else ""
            raise InputError(f"Data of {theirs}{where} cannot be combined with data of {ours}.")
    sources = [source for part in parts for source in part.sources]
    return assemble(series, substances, sources, [note for part in parts for note in part.notes])


def with_origin(data: Data, source: Source, notes: Sequence[str] = ()) -> Data:
    """The same data, as read from a file."""
    return assemble(data.values(), data._substances, [source], [*data.notes, *notes])


def same_substances(first: Sequence[Component], second: Sequence[Component]) -> bool:
    """Whether two lists hold the same substances in the same order, by CAS number or else by name."""
    return len(first) == len(second) and all(
        a.cas == b.cas if a.cas and b.cas else key(a.name) == key(b.name)
        for a, b in zip(first, second, strict=True)
    )


def flipped(series: Series) -> Series:
    """The same points, with the mole fractions of the other component."""
    if series.x is None or series.y is None:
        return series
    return replace(series, x=1 - series.x, y=1 - series.y)


def _join(pieces: list[Series]) -> Series:
    if len(pieces) == 1:
        return pieces[0]
    vectors: dict[str, Any] = {}
    for label in _VECTORS:
        given = [(getattr(piece, label), len(piece)) for piece in pieces]
        if any(vector is not None for vector, _ in given):
            vectors[label] = np.concatenate(
                [np.full(n, _OPTIONAL[label]) if v is None else v for v, n in given]
            )
    return Series(pieces[0].name, **vectors)


def _fill_P(series: Series, pressures: Series) -> Series:
    """Give points of unknown P the vapour pressure at the same T, or the mean if there are several."""
    if not np.isnan(series.P).any():
        return series
    T, group = np.unique(pressures.T, return_inverse=True)
    P = np.bincount(group, pressures.value) / np.bincount(group)
    nearest = np.searchsorted(T, series.T * (1 - _ROUNDING)).clip(max=len(T) - 1)
    found = np.isnan(series.P) & np.isclose(T[nearest], series.T, rtol=_ROUNDING, atol=0.0)
    return replace(series, P=np.where(found, P[nearest], series.P))


def _limit(label: str, limit: Any) -> float:
    number = limit.item() if getattr(limit, "shape", None) == () else limit
    if isinstance(number, bool) or not isinstance(number, numbers.Real) or number != number:
        raise InputError(f"{label} is {limit!r}, but must be a number in {'K' if label[0] == 'T' else 'Pa'}.")
    return float(number)


def _points(data: Data) -> int:
    return sum(map(len, data.values()))


def _extent(series: Series) -> str:
    def span(values: Vector, unit: str) -> str:
        low, high = values.min(), values.max()
        return f"{low:.6g} {unit}" if low == high else f"{low:.6g} to {high:.6g} {unit}"

    words = [f"{len(series)} point{'s' * (len(series) != 1)}"]
    if len(series):
        words += [span(series.T, "K"), span(series.value, UNITS[series.name])]
    return ", ".join(words + ["with uncertainties"] * (series.uncertainty is not None))
