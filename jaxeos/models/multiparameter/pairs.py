"""The parameters of each pair of a mixture: published, given, or from a default rule."""

import itertools
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from jaxeos.arrays import Array, namespace, shown
from jaxeos.errors import InputError
from jaxeos.models.multiparameter.coefficients import PAIR_RULES, TERMS, Row, family_of
from jaxeos.models.multiparameter.tables import pairs_in, table
from jaxeos.models.parameters import by_pair
from jaxeos.substances.components import Components
from jaxeos.substances.names import key

Pair = tuple[int, int]
_REDUCING = tuple(PAIR_RULES)[:4]


def lorentz_berthelot(first: Row, second: Row) -> list[float]:
    return [1.0, 1.0, 1.0, 1.0]


def linear(first: Row, second: Row) -> list[float]:
    """The reducing temperature and volume are then linear in the mole fractions."""
    T = np.array([first["T_reducing"], second["T_reducing"]])
    V = 1 / np.array([first["rho_reducing"], second["rho_reducing"]])
    return [1.0, T.mean() / np.sqrt(T.prod()), 1.0, V.mean() / np.cbrt(V).mean() ** 3]


RULES = {"lorentz-berthelot": lorentz_berthelot, "linear": linear}


def _chosen(argument: str, name: object, choices: Mapping[str, Any]) -> Any:
    found = [x for own, x in choices.items() if isinstance(name, str) and key(own) == key(name)]
    if name is not None and not found:
        raise InputError(f"{argument} must be one of {', '.join(map(repr, choices))}, not {shown(name)}.")
    return found[0] if found else None


def with_entries(
    name: str, stored: Sequence[Any], entries: Mapping[Pair, Array], components: Components
) -> Array:
    """The matrix of a parameter that has one number a pair, with some of them changed."""
    pairs = itertools.combinations(range(len(components)), 2)
    numbers = [entries.get(pair, old) for pair, old in zip(pairs, stored, strict=True)]
    return PAIR_RULES[name].read(namespace(numbers).asarray(numbers, float), components)


def pair_values(
    source: str,
    fluids: Sequence[tuple[str, Row]],
    components: Components,
    given: Mapping[str, Any],
    missing_pairs: str | None,
    departure: str | None,
) -> dict[str, Any]:
    """β, γ and F as matrices, the departure functions' coefficients, and the places of their pairs."""
    rule = _chosen("missing_pairs", missing_pairs, RULES)
    functions = table(source)["departures"]
    spare = _chosen("departure", departure, functions)
    entries = {
        name: by_pair(name, x, components, own)
        for name, own in PAIR_RULES.items()
        if isinstance(x := given.get(name), Mapping)
    }
    whole = {name: given[name] for name in PAIR_RULES if name in given and name not in entries}
    numbers, departures, lacking = [], {}, []
    for place, (i, j) in enumerate(itertools.combinations(range(len(fluids)), 2)):
        (first, first_row), (second, second_row) = fluids[i], fluids[j]
        if published := pairs_in(source).get((first, second)):
            numbers.append(published[:5])
        else:
            numbers.append([*(rule or lorentz_berthelot)(first_row, second_row), 0.0])
            if not (
                rule or first == second or any(x in whole or (i, j) in entries.get(x, ()) for x in _REDUCING)
            ):
                lacking.append(f"{first} with {second}")
        if function := functions[published[5]] if published and published[5] else spare:
            departures[place] = function
    if lacking:
        more = f" (and {len(lacking) - 3} more pairs)" if len(lacking) > 3 else ""
        raise InputError(
            f"There are no published parameters for {', or '.join(lacking[:3])}{more}: give "
            f"{', '.join(_REDUCING)}, or take a rough default with "
            f"missing_pairs={' or '.join(map(repr, RULES))}."
        )
    values = {
        name: with_entries(name, column, entries.get(name, {}), components)
        for name, column in zip(PAIR_RULES, zip(*numbers, strict=True), strict=True)
    }
    terms = family_of(list(departures.values()), TERMS) if departures else {}
    return (
        values
        | whole
        | {f"departure_{name}": x for name, x in terms.items()}
        | {"departures": list(departures)}
    )
