"""The constants of one pure substance."""

import math
import numbers
import reprlib
from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, fields
from typing import Any

import jax
import numpy as np

from jaxeos.constants import R
from jaxeos.errors import InputError

MAX_NAME_LENGTH = 200
MAX_CP_COEFFICIENTS = 12

# For each scalar constant: the bound that it must exceed, and how to say so.
_SCALARS = {
    "Tc": (0.0, "a positive number in K"),
    "Pc": (0.0, "a positive number in Pa"),
    "omega": (-1.0, "a number above -1"),
    "molar_mass": (0.0, "a positive number in kg/mol"),
    "Tb": (0.0, "a positive number in K"),
    "Vc": (0.0, "a positive number in m3/mol"),
    "Zc": (0.0, "a positive number"),
    "dipole": (-math.ulp(0.0), "zero or a positive number in C·m"),
}


@dataclass(frozen=True, repr=False)
class Component:
    """A pure substance. Every constant is SI, and None where it is unknown.

    Attributes:
        name: What results and messages call it.
        Tc, Pc, Vc, Zc: The critical temperature (K), pressure (Pa), volume (m3/mol) and compressibility
            factor. With Tc and Pc, either of Vc and Zc gives the other.
        omega: The acentric factor.
        molar_mass: In kg/mol.
        Tb: The normal boiling point (K).
        dipole: The dipole moment (C·m; one debye is 3.33564e-30 C·m).
        cp_ideal: Up to 12 coefficients of the ideal gas's Cp/R, in rising powers of T (K).
        cp_range: The lowest and highest T (K) at which `cp_ideal` holds. None sets no limit.
        cas, formula: The CAS registry number and the molecular formula.
        sources: Where each constant comes from, by its name. It takes no part in comparisons.

    >>> fluid = Component("x", Tc=425.1, Pc=3.8e6, omega=0.2, Zc=0.274, cp_ideal=[5.5, 5.5e-3])
    >>> round(fluid.Vc * 1e6, 1)
    254.9
    """

    name: str
    _: KW_ONLY
    Tc: float | None = None
    Pc: float | None = None
    omega: float | None = None
    molar_mass: float | None = None
    Tb: float | None = None
    Vc: float | None = None
    Zc: float | None = None
    dipole: float | None = None
    cp_ideal: Sequence[float] | None = None
    cp_range: tuple[float, float] | None = None
    cas: str | None = None
    formula: str | None = None
    sources: Mapping[str, str] = field(default_factory=dict, compare=False)

    def __post_init__(self) -> None:
        check_text("A component's name", self.name)
        for label in ("cas", "formula"):
            if getattr(self, label) is not None:
                check_text(f"{label} of {self.name!r}", getattr(self, label))
        checked = {
            label: self._number(label, getattr(self, label), *rule)
            for label, rule in _SCALARS.items()
            if getattr(self, label) is not None
        }
        if "Tc" in checked and "Pc" in checked:
            if "Vc" in checked and "Zc" not in checked:
                checked["Zc"] = checked["Vc"] * checked["Pc"] / (R * checked["Tc"])
            elif "Zc" in checked and "Vc" not in checked:
                checked["Vc"] = checked["Zc"] * R * checked["Tc"] / checked["Pc"]
        checked |= {"cp_ideal": self._cp_ideal(), "cp_range": self._cp_range(), "sources": self._sources()}
        for label, value in checked.items():
            object.__setattr__(self, label, value)

    def to_dict(self) -> dict[str, Any]:
        """Every field in plain types, fit for JSON. `Component(**fluid.to_dict())` equals `fluid`.

        >>> Component("x", cp_ideal=[2.5]).to_dict()["cp_ideal"]
        [2.5]
        """
        values = {each.name: getattr(self, each.name) for each in fields(self)}
        values["sources"] = dict(self.sources)
        return {label: list(value) if isinstance(value, tuple) else value for label, value in values.items()}

    def __repr__(self) -> str:
        known = ((each.name, getattr(self, each.name)) for each in fields(self)[1:] if each.compare)
        shown = [f"{label}={_show(value)}" for label, value in known if value is not None]
        return f"Component({', '.join([repr(self.name), *shown])})"

    def _refuse(self, label: str, value: object, wanted: str) -> InputError:
        shown = " ".join(reprlib.repr(value).split())
        return InputError(f"{label} of {self.name!r} is {shown}, but must be {wanted}.")

    def _number(self, label: str, value: Any, bound: float, wanted: str) -> Any:
        """A finite float above `bound`. A tracer has no value to check, so it passes."""
        if isinstance(value, jax.core.Tracer):
            if value.shape:
                raise self._refuse(label, value, wanted)
            return value
        if isinstance(value, np.generic | np.ndarray | jax.Array) and value.shape == ():
            value = value.item()
        is_number = isinstance(value, numbers.Real) and not isinstance(value, bool)
        if not (is_number and abs(value) < 1e300 and value > bound):
            raise self._refuse(label, value, wanted)
        return float(value)

    def _items(self, label: str, lengths: range, wanted: str) -> list[Any]:
        values = getattr(self, label)
        is_vector = isinstance(values, np.ndarray | jax.Array) and values.ndim == 1
        is_list = isinstance(values, Sequence) and not isinstance(values, str | bytes | bytearray)
        if not (is_vector or is_list) or len(values) not in lengths:
            raise self._refuse(label, values, wanted)
        return values.tolist() if is_vector and not isinstance(values, jax.core.Tracer) else list(values)

    def _cp_ideal(self) -> tuple[float, ...] | None:
        if self.cp_ideal is None:
            return None
        wanted = f"a list of 1 to {MAX_CP_COEFFICIENTS} coefficients of Cp/R in powers of T"
        items = self._items("cp_ideal", range(1, MAX_CP_COEFFICIENTS + 1), wanted)
        return tuple(
            self._number(f"cp_ideal[{power}]", item, -math.inf, "a finite number")
            for power, item in enumerate(items)
        )

    def _cp_range(self) -> tuple[float, float] | None:
        if self.cp_range is None:
            return None
        wanted = "(T_min, T_max) in K, with 0 <= T_min < T_max"
        items = self._items("cp_range", range(2, 3), wanted)
        low, high = (self._number("An end of cp_range", T, -math.ulp(0.0), "a finite T >= 0") for T in items)
        if isinstance(low, float) and isinstance(high, float) and low >= high:
            raise self._refuse("cp_range", self.cp_range, wanted)
        return low, high

    def _sources(self) -> dict[str, str]:
        sources = {} if self.sources is None else self.sources
        if not isinstance(sources, Mapping) or not all(
            isinstance(text, str) for pair in sources.items() for text in pair
        ):
            raise self._refuse("sources", sources, "a mapping from the names of constants to text")
        return dict(sources)


def check_text(label: str, text: object) -> None:
    """Refuse what cannot be a name: anything but text, blank text, and text past the limit."""
    if isinstance(text, str) and len(text) > MAX_NAME_LENGTH:
        raise InputError(f"{label} has {len(text)} characters, but may have at most {MAX_NAME_LENGTH}.")
    if not isinstance(text, str) or not text.strip():
        raise InputError(f"{label} is {reprlib.repr(text)}, but must be text that is not blank.")


def _show(value: object) -> str:
    if isinstance(value, tuple):
        return f"[{', '.join(map(_show, value))}]"
    return f"{value:.8g}" if isinstance(value, float) else repr(value)
