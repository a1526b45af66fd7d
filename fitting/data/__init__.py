"""Data to fit to: one series of points a property, in SI molar units."""

import html
import itertools
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

import jax
import numpy as np
from numpy.typing import ArrayLike

from fitting.data.columns.memory import Columns, from_memory
from fitting.data.columns.options import Options, one_number
from fitting.data.columns.substances import Substances, describe, permutation
from fitting.data.observable import Observable
from fitting.data.series import (
    ROUNDING,
    SATURATED,
    SINGLE_PHASE,
    TITLES,
    UNITS,
    Series,
    extent,
    joined,
    masked,
    reordered,
    with_pressures,
)
from jaxeos.errors import InputError, printable
from jaxeos.substances.component import Component

__all__ = ["SATURATED", "SINGLE_PHASE", "TITLES", "UNITS", "Data", "Series", "Substances", "Vector"]

Vector = np.ndarray


class MissingSeriesError(InputError, KeyError):
    """The data has no series of that name."""

    __str__ = InputError.__str__  # KeyError would put the sentence in quotes


@dataclass(frozen=True)
class Source:
    """A file that was read: its path as given, the SHA-256 of its bytes, and the options that were set."""

    path: str
    sha256: str
    options: Mapping[str, object] = field(default_factory=dict)


@jax.tree_util.register_static  # so that it may be an argument of a jitted function
class Data(Mapping[str, Series]):
    """Measured or tabulated properties of one fluid or mixture, as a mapping from name to series.

    Give SI arrays by name, with NaN for a missing value, or `table`: a DataFrame or a dict of columns
    whose headers are understood as those of a file. `units` and `columns` are as in `read`. An
    `Observable` is a series of whatever name it is given.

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

    def __init__(
        self,
        table: Columns | None = None,
        *,
        components: Substances = None,
        units: Mapping[str, str] | None = None,
        columns: Sequence[str | None] | None = None,
        **arrays: ArrayLike | Observable,
    ) -> None:
        observed = {name: each for name, each in arrays.items() if isinstance(each, Observable)}
        arrays = {name: each for name, each in arrays.items() if name not in observed}
        if observed and table is None and not arrays and columns is None and units is None:
            series, substances, notes = list[Series](), Options(components).components, list[str]()
        else:
            series, substances, notes = from_memory(table, arrays, components, columns, units)
        self._hold(
            [*series, *(each.as_series(name) for name, each in observed.items())], substances, (), notes
        )

    def _hold(
        self,
        series: Iterable[Series],
        substances: Sequence[Component],
        sources: Iterable[Source],
        notes: Iterable[str],
    ) -> None:
        parts: dict[str, list[Series]] = {name: [] for name in UNITS}
        for each in filter(len, series):
            parts.setdefault(each.name, []).append(each)
        held = {name: joined(pieces) for name, pieces in parts.items() if pieces}
        if "P_sat" in held:
            held |= {name: with_pressures(held[name], held["P_sat"]) for name in SATURATED if name in held}
        self._series, self._substances = held, tuple(substances)
        self._sources, self._notes = tuple(sources), tuple(map(printable, notes))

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
            unit = "K" if label[0] == "T" else "Pa"
            bound = one_number(label, limit, f"a number in {unit}")
            shown.append(f"{label} = {bound:.10g} {unit}")
            for name, series in self.items():
                values = getattr(series, label[0])
                inside = values >= bound if label.endswith("min") else values <= bound
                masks[name] &= inside | np.isclose(values, bound, rtol=ROUNDING, atol=0.0)
        if not shown:
            return self
        kept = self.subset(masks)
        if not kept:
            held = "; ".join(f"{name} has {extent(series)}" for name, series in self.items())
            raise InputError(f"No point is within {', '.join(shown)}: {held}.")
        after, before = (sum(map(len, data.values())) for data in (kept, self))
        note = f"Kept {after} of {before} values, within {', '.join(shown)}."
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
            kept.append(masked(series, mask))
        return assemble(kept, self._substances, self._sources, self._notes)

    __hash__ = object.__hash__  # It never changes, and no other holds the same series.

    def __add__(self, other: "Data") -> "Data":
        return combine([self, other]) if isinstance(other, Data) else NotImplemented

    def __repr__(self) -> str:
        rows = [
            f"  {name:<7} {TITLES.get(name, 'Observable')}: {extent(series)}" for name, series in self.items()
        ]
        return "\n".join(map(printable, [self._heading(), *rows, *self._notes]))

    def _repr_html_(self) -> str:
        rows = "".join(
            f"<tr><th>{html.escape(name)}</th><td>{TITLES.get(name, 'Observable')}</td>"
            f"<td>{extent(series)}</td></tr>"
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
    data = Data.__new__(Data)
    data._hold(series, substances, sources, notes)
    return data


def substances_of(data: Data) -> tuple[Component, ...]:
    return data._substances


def combine(parts: Sequence[Data]) -> Data:
    """All the points of several sets of data, with the components in the first order that is known."""
    substances = next((part._substances for part in parts if part._substances), ())
    series: list[Series] = []
    for part in parts:
        if (order := permutation(substances, part._substances) if part._substances else []) is None:
            where = f" ({part.sources[0].path})" if part.sources else ""
            theirs, ours = describe(part._substances), describe(substances)
            raise InputError(f"Data of {theirs}{where} cannot be combined with data of {ours}.")
        series += [reordered(each, order) for each in part.values()]
    series = _told_apart(series)
    sources = [source for part in parts for source in part.sources]
    return assemble(series, substances, sources, [note for part in parts for note in part.notes])


def _told_apart(series: list[Series]) -> list[Series]:
    """Unnamed data sets that join others of their property become "set 1", "set 2" and so on."""
    named, labels = [], dict[str, set[str]]()
    for each in series:
        labels.setdefault(each.name, set()).update(() if each.dataset is None else each.dataset)
    for each in series:
        if each.dataset is None and sum(other.name == each.name for other in series) > 1:
            label = next(f"set {n}" for n in itertools.count(1) if f"set {n}" not in labels[each.name])
            labels[each.name].add(label)
            each = replace(each, dataset=np.full(len(each), label, object))
        named.append(each)
    return named


def with_origin(data: Data, source: Source, notes: Sequence[str] = ()) -> Data:
    """The same data, as read from a file, whose path then names its data sets."""
    series = []
    for each in data.values():
        sets = [""] * len(each) if each.dataset is None else each.dataset.tolist()
        labels = {label: f"{source.path}, {label}" if label else source.path for label in set(sets)}
        series.append(replace(each, dataset=np.array([labels[label] for label in sets], object)))
    return assemble(series, data._substances, [source], [*data.notes, *notes])
