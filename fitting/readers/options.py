"""What the user says about a file, checked once."""

import math
import numbers
import reprlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from fitting.data import SATURATED, SINGLE_PHASE, Substances, same_substances
from fitting.readers.headers import understand
from jaxeos.errors import InputError
from jaxeos.substances.component import Component
from jaxeos.substances.lookup import component

NAMES = ("T", "P", *SATURATED, "rho_liq", "rho_vap", *SINGLE_PHASE, "rho", "phase", "x", "y")


@dataclass(frozen=True)
class Options:
    """The arguments of `read`. With `shared`, they serve several files, and yield to what each one says."""

    components: tuple[Component, ...] = ()
    columns: Sequence[str | None] | None = None
    units: Mapping[str, str] | None = None
    T: float | None = None
    P: float | None = None
    decimal: str | None = None
    sheet: str | int | None = None
    shared: bool = False

    def __post_init__(self) -> None:
        if self.columns is not None:
            object.__setattr__(self, "columns", _column_names(self.columns))
        if self.units is not None and not (
            isinstance(self.units, Mapping)
            and all(isinstance(t, str) for pair in self.units.items() for t in pair)
        ):
            raise _refusal("units", self.units, "a mapping such as {'P_sat': 'bar'}")
        for label, unit in (("T", "K"), ("P", "Pa")):
            given = getattr(self, label)
            value = given.item() if getattr(given, "shape", None) == () else given
            if value is not None:
                if (
                    isinstance(value, bool)
                    or not isinstance(value, numbers.Real)
                    or not 0 < float(value) < math.inf
                ):
                    raise _refusal(label, given, f"one positive number in {unit}")
                object.__setattr__(self, label, float(value))
        if self.decimal not in (None, ".", ","):
            raise _refusal("decimal", self.decimal, "'.' or ','")
        if isinstance(self.sheet, bool) or not isinstance(self.sheet, str | int | None):
            raise _refusal("sheet", self.sheet, "a sheet's name, or its number from 1")

    def given(self) -> dict[str, Any]:
        """The options that were set, in plain types, as `read` would take them again."""
        values = {label: getattr(self, label) for label in ("columns", "T", "P", "decimal", "sheet")}
        values["units"] = dict(self.units) if self.units else None
        return {label: value for label, value in values.items() if value is not None}


def resolve(components: Substances) -> tuple[Component, ...]:
    """The one or two substances that the user names, or none."""
    if components is None:
        return ()
    names = (
        components if isinstance(components, Sequence) and not isinstance(components, str) else [components]
    )
    if len(names) > 2:
        raise _refusal("components", components, "one substance or two")
    found = tuple(component(name) for name in names)  # type: ignore[arg-type]
    if len(found) == 2 and same_substances(found[:1], found[1:]):
        raise _refusal("components", components, "two different substances")
    return found


def _column_names(columns: Any) -> list[str | None]:
    if isinstance(columns, str) or not isinstance(columns, Sequence):
        raise _refusal(
            "columns", columns, "a list of names in the file's order, such as ['T', 'P_sat', None]"
        )
    names = [None if isinstance(name, str) and name.strip() in ("", "-") else name for name in columns]
    for name in names:
        if name is not None and not (isinstance(name, str) and understand(name)):
            raise _refusal(
                "A name in columns", name, f"one of {', '.join(NAMES)}, or None (-) to skip a column"
            )
    return names


def _refusal(label: str, value: object, wanted: str) -> InputError:
    return InputError(f"{label} is {reprlib.repr(value)}, but must be {wanted}.")
