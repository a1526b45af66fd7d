"""The numbers of a multi-fluid model: their names, their rules, and how rows of a table become arrays."""

import functools
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from jaxeos.arrays import Array, is_traced, real_array, shown
from jaxeos.errors import InputError
from jaxeos.models.multiparameter import ideal_gas
from jaxeos.models.multiparameter.terms import FACTORS, power
from jaxeos.models.parameters import POSITIVE, Parameter, PerPair

Row = Mapping[str, Any]
MAX_TERMS = 200  # in one equation


@dataclass(frozen=True)
class Rows(Parameter):
    """A row of coefficients for each equation. One equation's may be a plain list."""

    def stored(self, name: str, value: Any, count: int) -> Array:
        value = real_array(name, value)
        return super().stored(name, value[None] if (1, *value.shape) == self.shape else value, count)


PAIR_RULES: dict[str, Parameter] = {
    "beta_T": PerPair(low=0.0, diagonal=1.0, reciprocal=True),
    "gamma_T": PerPair(low=0.0, diagonal=1.0),
    "beta_v": PerPair(low=0.0, diagonal=1.0, reciprocal=True),
    "gamma_v": PerPair(low=0.0, diagonal=1.0),
    "F_ij": PerPair(),
}
_PER_COMPONENT = {"T_reducing": POSITIVE, "rho_reducing": POSITIVE}
_PER_COMPONENT |= dict.fromkeys((*ideal_gas.SINGLE, "H_offset", "S_offset"), Parameter())

# The coefficients in one tuple of tuples have one width. Each inner tuple is all there, or all left out.
TERMS = (("n", *FACTORS[power]), *(names for kind, names in FACTORS.items() if kind is not power))
SPECIAL, DEPARTURE = (
    tuple(tuple(prefix + name for name in names) for names in TERMS) for prefix in ("special_", "departure_")
)
FAMILIES = (TERMS, SPECIAL, *((names,) for names in ideal_gas.GROUPS))


def stacked(rows: Sequence[Row], names: Iterable[str], width: int) -> dict[str, np.ndarray]:
    arrays = {name: np.zeros((len(rows), width)) for name in names}
    for name, array in arrays.items():
        for line, row in zip(array, rows, strict=True):
            numbers = row.get(name, ())
            line[: len(numbers)] = numbers
    return arrays


def family_of(
    rows: Sequence[Row], family: Sequence[Sequence[str]], among: Iterable[Row] | None = None
) -> dict[str, np.ndarray]:
    """The rows' coefficients, in the least layout that would hold all those `among` which they are."""
    among = list(rows if among is None else among)
    width = max(len(row.get(family[0][0], ())) for row in among)
    used = (names for names in family if any(row.get(name) for row in among for name in names))
    return stacked(rows, (name for names in used for name in names), width)


@functools.cache
def rules_for(count: int, departures: int, widths: tuple[tuple[str, int], ...]) -> dict[str, Parameter]:
    """The parameters of a model whose arrays of coefficients have these widths."""
    rows = {
        name: Rows((departures if name.startswith("departure_") else count, width)) for name, width in widths
    }
    return (PAIR_RULES if count > 1 else {}) | rows | _PER_COMPONENT


def widths_of(values: Row) -> tuple[tuple[str, int], ...]:
    """Of each array of coefficients that the values call for."""
    return tuple(
        (name, _width(family[0][0], values))
        for family in (*FAMILIES, DEPARTURE)
        for names in family
        if names is TERMS[0] or not values.keys().isdisjoint(names)
        for name in dict.fromkeys((*family[0], *names))
    )


def _width(name: str, values: Row) -> int:
    value: Any = values.get(name)
    shape = value.shape if is_traced(value) or type(value) is np.ndarray else real_array(name, value).shape
    if not (shape and 0 < shape[-1] <= MAX_TERMS):
        raise InputError(f"{name} must be rows of 1 to {MAX_TERMS} coefficients, not {shown(value)}.")
    return shape[-1]


def fixed_rules(count: int) -> dict[str, Parameter]:
    """What is held beside the parameters: gas constants, range, first guesses, and a blend's fractions."""
    positive = dict.fromkeys(("R_ideal", "T_min", "T_max", "P_max"), POSITIVE)
    guesses = {"liquid_guess": Parameter((count, 5)), "critical_ratios": Parameter((count, 2), low=0.0)}
    # A mixture that is no blend has zeros, so that it shares the blend's programs.
    blend = {"blend": Parameter(low=-1e-200)} if count > 1 else {}
    return {"gas_constant": Parameter((), low=0.0)} | positive | guesses | blend
