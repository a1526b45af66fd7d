"""Data from arrays, dicts of columns and DataFrames."""

import functools
import numbers
import reprlib
from collections.abc import Iterable, Mapping, Sequence
from itertools import pairwise
from typing import Any, Protocol

import numpy as np

from fitting.data.columns.headers import FRACTIONS, SI, understand
from fitting.data.columns.options import NAMES, Options
from fitting.data.columns.parts import from_tables
from fitting.data.columns.stacking import is_unit, joined
from fitting.data.columns.substances import Substances, System
from fitting.data.columns.table import Table
from fitting.data.series import Series
from jaxeos.arrays import has_unit
from jaxeos.errors import InputError
from jaxeos.substances.labels import axes_of
from jaxeos.tables import limits
from jaxeos.tables.numbers import Exact


class Columns(Protocol):
    """A DataFrame, or a dict of columns."""

    def items(self) -> Iterable[tuple[object, object]]: ...


def from_memory(
    given: Columns | None,
    arrays: Mapping[str, object],
    components: Substances,
    columns: Sequence[str | None] | None,
    units: Mapping[str, str] | None,
) -> tuple[list[Series], System, list[str]]:
    """The series, substances and notes of `Data(...)`."""
    if given is None:
        options = Options(components, columns, units)
        table = _of_arrays({name: values for name, values in arrays.items() if values is not None}, options)
    else:
        table = _of_columns(given)
        if extra := arrays.keys() - {"T", "P"}:
            raise InputError(
                f"Beside a table only a constant T or P may be given, so put {min(extra)} in it."
            )
        options = Options(components, columns, units, arrays.get("T"), arrays.get("P"))
    return from_tables([table], options, strict=given is None)


def _of_columns(given: Any) -> Table:
    if not hasattr(given, "items") or any(isinstance(cells, Series) for _, cells in given.items()):
        raise InputError(
            f"table is {reprlib.repr(given)}, but must be a DataFrame or a dict of columns; "
            "fitting.read takes a file."
        )
    if any(getattr(getattr(given, "index", None), "names", ())):
        given = given.reset_index()
    # The levels of a DataFrame's header are like the rows of a file's.
    labels = [label if isinstance(label, tuple) else (label,) for label, _ in given.items()]
    texts = [["" if str(each).startswith("Unnamed: ") else str(each) for each in label] for label in labels]
    texts = [
        own if isinstance(label[0], str) else ["", *own[1:]] for own, label in zip(texts, labels, strict=True)
    ]
    below = [own.pop() if len(own) > 1 and is_unit(own[-1]) else "" for own in texts]
    headers = [functools.reduce(joined, own) for own in texts]
    return _table("The table", headers, below, [cells for _, cells in given.items()])


def _of_arrays(arrays: Mapping[str, object], options: Options) -> Table:
    if options.columns is not None:
        raise InputError("columns names the columns of a table, but arrays are named by their keywords.")
    for name in arrays:
        if name.removeprefix("u_") not in NAMES:
            raise InputError(f"Data takes no {name!r}: give some of {', '.join(NAMES)}, or u_ before one.")
    if "T" not in arrays or len(arrays) < 2:
        raise InputError("Data needs T and a property, as in Data(T=T, P_sat=P), or else a table.")
    if unknown := options.units.keys() - arrays.keys():
        raise InputError(f"units names {min(unknown)!r}, but the arrays are {', '.join(arrays)}.")
    for name in (name for name in arrays if name.startswith("u_")):
        if {"P": "P_sat", "P_sat": "P"}.get(name[2:]) not in arrays and not any(
            each in arrays for each in (name[2:], f"{name[2:]}_liq")
        ):
            raise InputError(f"{name} is the uncertainty of {name[2:]}, which is not given.")
    arrays = _by_component(arrays, len(options.components))
    table = _table("Data", list(arrays), [""] * len(arrays), list(arrays.values()))
    for name, own_unit in zip(arrays, table.units, strict=True):
        # An uncertainty is in the unit of its quantity, unless it has one of its own.
        if (heading := understand(name)) and heading.kind in SI and not (heading.uncertainty or own_unit):
            options.units.setdefault(heading.name, SI[heading.kind])
    return table


def _by_component(arrays: Mapping[str, Any], count: int) -> dict[str, object]:
    """The arrays, with a composition of all the components as a column for each."""
    fractions = [name for name in arrays if name.removeprefix("u_") in FRACTIONS]
    rows = {size for name in arrays if name not in fractions for size in _array(name, arrays[name]).shape}
    columns: dict[str, object] = {}
    for name, given in arrays.items():
        array = _array(name, given, most=2) if name in fractions else np.empty(())
        if array.ndim == 1 and array.dtype.kind in "iuf" and len(array) > 1:
            fits_rows = not rows or len(array) in rows
            if name.startswith("u_"):
                is_whole = not fits_rows and np.shape(arrays.get(name[2:], ()))[-1:] == array.shape
            else:
                is_whole = abs(array.sum() - 1) < 1e-6 and (len(array) == count > 2 or not fits_rows)
            array = array[None] if is_whole else array
        if array.ndim < 2:
            columns[name] = given
            continue
        limits.check_count(name, array.shape[1], limits.MAX_SUBSTANCES, "columns")
        if count > 1 and array.shape[1] not in (count, count - 1):
            raise InputError(f"{name} has {array.shape[1]} columns, but there are {count} components.")
        columns |= {f"{name}[{at}]": each[0] if len(each) == 1 else each for at, each in enumerate(array.T)}
    return columns


def _table(origin: str, headers: list[str], units: list[str], given: list[Any]) -> Table:
    limits.check_count(origin, len(given), limits.MAX_COLUMNS, "columns")
    arrays = list(map(_array, headers, given))
    sizes = [(header, len(array)) for header, array in zip(headers, arrays, strict=True) if array.ndim]
    length, *others = {size for _, size in sizes} or {1}
    if others:
        listed = ", ".join(f"{header} has {size}" for header, size in sizes)
        raise InputError(f"The columns must be of one length, with NaN for no value, but {listed}.")
    if not length or not arrays:
        raise InputError(f"{origin} is empty.")
    limits.check_count(origin, length, limits.MAX_ROWS, "rows")
    _check_aligned(headers, given)
    for at, each in enumerate(given):
        if hasattr(type(each), "dims"):  # xarray keeps a unit among its attributes
            units[at] = units[at] or str(each.attrs.get("units", ""))
    columns = [_cells(np.broadcast_to(array, (length,))) for array in arrays]
    return Table(origin, range(length), "position", columns, headers, units)


def _check_aligned(headers: list[str], given: list[Any]) -> None:
    """Refuse Series and DataArrays whose own labels say that their rows are not the same points."""
    vectors = [(name, each) for name, each in zip(headers, given, strict=True) if axes_of(each)]
    dimensions = [(name, each.dims) for name, each in vectors if hasattr(type(each), "dims")]
    # A DataArray with no coordinate has no index to differ in.
    indexes: list[tuple[str, Any]] = [
        (name, axes_of(each)[0]) for name, each in vectors if getattr(each, "indexes", True)
    ]
    for what, labelled in (("dimensions", dimensions), ("indexes", indexes)):
        for (first, ours), (second, theirs) in pairwise(labelled):
            if not (ours.equals(theirs) if what == "indexes" else ours == theirs):
                raise InputError(
                    f"{first} and {second} have different {what}, so their rows may not be the same points: "
                    "align them, or give their .values to pair them by position."
                )


def _array(header: str, values: Any, most: int = 1) -> np.ndarray:
    has_objects = isinstance(values, Sequence) or (getattr(values, "dtype", None) == "O" and values.ndim == 1)
    if has_unit(list(values) if has_objects else values):
        raise InputError(f"{header} carries a unit, which would be lost: give plain numbers, and units=.")
    if np.ma.isMaskedArray(values):
        values = values.tolist()  # with None where it is masked
    try:
        array = np.asarray(values)
        if array.ndim <= most:
            return np.asarray(values, dtype=object) if array.dtype.kind == "U" else array
    except (ValueError, TypeError):
        pass  # ragged, or traced by JAX
    raise InputError(f"{header} must be one number or a vector of numbers, with one for each point.")


def _cells(array: np.ndarray) -> np.ndarray | list[str]:
    return array.astype(np.float64) if array.dtype.kind in "iuf" else list(map(_text, array.tolist()))


def _text(value: object) -> str:
    if isinstance(value, numbers.Real) and not isinstance(value, bool):
        return Exact(float(value))
    return "" if value is None else str(value).strip()
