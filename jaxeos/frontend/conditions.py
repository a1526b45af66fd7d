"""Temperatures, pressures and other conditions as typed: one value, or a range start:stop:step."""

import contextlib
import re
import sys
from collections.abc import Iterator, Mapping
from fractions import Fraction

import numpy as np

from jaxeos.errors import InputError
from jaxeos.frontend.columns import SI_UNITS, Row
from jaxeos.units import conversion, parse_number, parse_unit

MAX_POINTS = 100_000

Conditions = Mapping[str, np.ndarray]  # by name, in SI: all scalars, or all vectors of one length

KINDS = {
    "T": ("a temperature", "300K, 26.85C or 80F"),
    "P": ("a pressure", "50bar, 5MPa or 1atm"),
    "V": ("a volume per mole or per mass", "2.5L/mol or 0.04m3/kg"),
    "density": ("a density", "800kg/m3 or 12mol/L"),
    "H": ("an enthalpy per mole or per mass", "-5kJ/mol or 120kJ/kg"),
    "S": ("an entropy per mole or per mass", "-40J/mol/K or 1.2kJ/kg/K"),
    "U": ("an internal energy per mole or per mass", "-5kJ/mol or 120kJ/kg"),
    "vapor_fraction": ("a fraction", "0.5 or 50%"),
}
_BY_MASS = {"V": "m3/kg", "density": "kg/m3", "H": "J/kg", "S": "J/kg/K", "U": "J/kg"}
_WITHOUT_UNIT = {"T": "K", "vapor_fraction": ""}
_NUMBER_THEN_UNIT = re.compile(r"\s*([-+−]?[0-9.,]+(?:[eE][-+−]?[0-9]+)?)(.*)", re.DOTALL)


@contextlib.contextmanager
def blaming(argument: str) -> Iterator[None]:
    """Lead the message of any InputError with the argument that it came from."""
    try:
        yield
    except InputError as error:
        message = str(error)
        raise InputError(f"{argument}: {message[0].lower()}{message[1:]}") from None


def read_condition(name: str, text: str, molar_mass: float | None = None) -> np.ndarray:
    """The SI values of an option such as --T or --P: a scalar array, or a vector for a range.

    >>> read_condition("T", "-10:10:10C")
    array([263.15, 273.15, 283.15])
    """
    with blaming(f"{flag(name)} {text}"):
        return _values(name, text, molar_mass)


def one_value(name: str, text: str, molar_mass: float | None = None) -> float:
    if ":" in text:
        raise InputError("Give one value, not a range.")
    return float(_values(name, text, molar_mass))


def flag(name: str) -> str:
    return f"--{name.replace('_', '-')}"


def grid(**conditions: np.ndarray) -> dict[str, np.ndarray]:
    """Every combination of the conditions as vectors, the first varying slowest. Scalars alone stay so."""
    if all(values.ndim == 0 for values in conditions.values()):
        return conditions
    _check_count(int(np.prod([values.size for values in conditions.values()])))
    axes = np.meshgrid(*conditions.values(), indexing="ij")
    return {name: axis.ravel() for name, axis in zip(conditions, axes, strict=True)}


def with_volume(conditions: Conditions) -> dict[str, np.ndarray]:
    """The conditions as the library takes them, which is with a volume for a density."""
    return dict(
        ("V", np.asarray(1 / x)) if name == "density" else (name, x) for name, x in conditions.items()
    )


def is_range(conditions: Conditions) -> bool:
    return any(values.ndim for values in conditions.values())


def asked_points(conditions: Conditions) -> list[Row]:
    columns = [values.ravel().tolist() for values in conditions.values()]
    return [dict(zip(conditions, values, strict=True)) for values in zip(*columns, strict=True)] or [{}]


def _values(name: str, text: str, molar_mass: float | None) -> np.ndarray:
    parts = text.split(":")
    if len(parts) not in (1, 3):
        raise InputError("A range is start:stop:step, such as 300K:400K:10K.")
    numbers, units = zip(*(_split(name, part) for part in parts), strict=True)
    exact = []
    for position, (number, unit) in enumerate(zip(numbers, _shared(name, units), strict=True)):
        _check_kind(name, unit)
        factor, shift = conversion(unit, SI_UNITS[name], molar_mass=molar_mass, difference=position == 2)
        exact.append(factor * number + shift)
    if max(map(abs, exact)) > sys.float_info.max:
        raise InputError(f"That is too large to be {KINDS[name][0]}.")
    values = np.array(float(exact[0]) if len(exact) == 1 else _range(*exact))
    if name == "T" and values.min() <= 0:
        raise InputError(f"{values.min():g} K is not above absolute zero (Celsius is written -5C).")
    if name == "density" and not values.min() > 1 / sys.float_info.max:
        raise InputError("A density must be above zero.")
    if name == "vapor_fraction" and not 0 <= values.min() <= values.max() <= 1:
        raise InputError("A vapor fraction lies between 0 and 1.")
    return values


def _split(name: str, part: str) -> tuple[Fraction, str]:
    if not (match := _NUMBER_THEN_UNIT.fullmatch(part)):
        raise InputError(f"Expected a number and its unit, such as {KINDS[name][1]}.")
    unit = match[2].strip()
    return parse_number(match[1], unit), unit


def _shared(name: str, units: tuple[str, ...]) -> list[str]:
    """A unit for each part of a range, of which one may speak for all."""
    given = [unit for unit in units if unit]
    if not given and name not in _WITHOUT_UNIT:
        raise InputError(f"The unit is missing; write it as in {KINDS[name][1]}.")
    if len(given) < len(units) and len({parse_unit(unit) for unit in given}) > 1:
        raise InputError("A range in different units needs one on each of start, stop and step.")
    return [unit or (given[0] if given else _WITHOUT_UNIT[name]) for unit in units]


def _check_kind(name: str, unit: str) -> None:
    kind, examples = KINDS[name]
    allowed = (SI_UNITS[name], _BY_MASS.get(name, SI_UNITS[name]))
    if parse_unit(unit).dimension not in [parse_unit(other).dimension for other in allowed]:
        raise InputError(f"'{unit}' is not the unit of {kind}; write it as in {examples}.")


def _range(start: Fraction, stop: Fraction, step: Fraction) -> list[float]:
    """Exact arithmetic decides whether the last step lands on the stop."""
    if step == 0:
        raise InputError("The step of a range cannot be zero.")
    if (stop - start) * step < 0:
        raise InputError(f"The step must be {'negative' if step > 0 else 'positive'} to reach the stop.")
    count = (stop - start) // step + 1
    _check_count(count)
    return [float(start + index * step) for index in range(count)]


def _check_count(count: int) -> None:
    if count > MAX_POINTS:
        raise InputError(f"That makes more than the limit of {MAX_POINTS} points; take a larger step.")
