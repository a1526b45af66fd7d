"""Data from arrays, dicts of columns and DataFrames."""

import numbers
import reprlib
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from fitting.data import Data, Substances, Vector
from fitting.readers import limits
from fitting.readers.headers import SI, understand
from fitting.readers.layout import Table
from fitting.readers.numbers import Exact
from fitting.readers.options import NAMES, Options, resolve
from fitting.readers.places import Places
from fitting.readers.tables import from_table
from jaxeos.errors import InputError


def from_memory(
    table: Any,
    arrays: Mapping[str, Any],
    components: Substances,
    columns: Sequence[str | None] | None,
    units: Mapping[str, str] | None,
) -> Data:
    """What `Data(...)` holds."""
    options = Options(resolve(components), columns, units)
    if table is None:
        if columns is not None:
            raise InputError("columns names the columns of a table, but arrays are named by their keywords.")
        return _from_arrays(arrays, options)
    if not hasattr(table, "items") or isinstance(table, Data):
        raise InputError(
            f"table is {reprlib.repr(table)}, but must be a DataFrame or a dict of columns; "
            "fitting.read takes a file."
        )
    if extra := arrays.keys() - {"T", "P"}:
        raise InputError(f"Beside a table only a constant T or P may be given, so put {min(extra)} in it.")
    if any(getattr(getattr(table, "index", None), "names", ())):
        table = table.reset_index()
    options = Options(options.components, columns, units, arrays.get("T"), arrays.get("P"))
    # The two levels of a DataFrame's header are a name and a unit.
    pairs = [(label if isinstance(label, tuple) else (label, ""), cells) for label, cells in table.items()]
    headers = [label[0] if isinstance(label[0], str) else "" for label, _ in pairs]
    below = [str(label[-1]) if len(label) > 1 else "" for label, _ in pairs]
    return from_table(_table("The table", headers, below, [cells for _, cells in pairs]), options)


def _from_arrays(arrays: Mapping[str, Any], options: Options) -> Data:
    given = {name: values for name, values in arrays.items() if values is not None}
    for name in given:
        if name.removeprefix("u_") not in NAMES:
            raise InputError(f"Data takes no {name!r}: give some of {', '.join(NAMES)}, or u_ before one.")
    if "T" not in given or len(given) < 2:
        raise InputError("Data needs T and a property, as in Data(T=T, P_sat=P), or else a table.")
    if unknown := (options.units or {}).keys() - given.keys():
        raise InputError(f"units names {min(unknown)!r}, but the arrays are {', '.join(given)}.")
    # An uncertainty is in the unit of its quantity, unless it has one of its own.
    kinds = {
        name: heading.kind for name in given if (heading := understand(name)) and not heading.uncertainty
    }
    units = {name: SI[kind] for name, kind in kinds.items() if kind in SI} | dict(options.units or {})
    table = _table("Data", list(given), [""] * len(given), list(given.values()))
    return from_table(table, Options(options.components, units=units), strict=True)


def _table(origin: str, headers: list[str], units: list[str], given: list[Any]) -> Table:
    limits.check_count(origin, len(given), limits.MAX_COLUMNS, "columns")
    arrays = [_array(header, values) for header, values in zip(headers, given, strict=True)]
    lengths = {len(array) for array in arrays if array.ndim} or {1}
    if len(lengths) > 1:
        sizes = ", ".join(
            f"{header} has {len(a)}" for header, a in zip(headers, arrays, strict=True) if a.ndim
        )
        raise InputError(f"The columns must be of one length, with NaN for no value, but {sizes}.")
    (length,) = lengths
    if not length or not arrays:
        raise InputError(f"{origin} is empty.")
    limits.check_count(origin, length, limits.MAX_ROWS, "rows")
    columns = [_cells(np.broadcast_to(array, (length,))) for array in arrays]
    return Table(Places(origin, range(length), "position"), columns, headers, units)


def _array(header: str, values: Any) -> np.ndarray:
    if hasattr(values, "magnitude"):
        raise InputError(f"{header} carries a unit, which would be lost: give plain numbers, and units=.")
    if np.ma.isMaskedArray(values):
        values = values.tolist()  # with None where it is masked
    try:
        array = np.asarray(values)
        if array.ndim < 2:
            return np.asarray(values, dtype=object) if array.dtype.kind == "U" else array
    except (ValueError, TypeError):
        pass  # ragged, or traced by JAX
    raise InputError(f"{header} must be one number or a vector of numbers, with one for each point.")


def _cells(array: np.ndarray) -> Vector | list[str]:
    if array.dtype.kind in "iuf":
        return array.astype(np.float64)
    return [_text(value) for value in array.tolist()]


def _text(value: object) -> str:
    if isinstance(value, numbers.Real) and not isinstance(value, bool):
        return Exact(float(value))
    return "" if value is None else str(value).strip()
