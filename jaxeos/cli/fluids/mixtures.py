"""Substances, their amounts and their pair parameters, as typed."""

import contextlib
from collections.abc import Sequence

import numpy as np

import jaxeos as je
from jaxeos.cli.options.model import is_file
from jaxeos.errors import InputError
from jaxeos.frontend.conditions import blaming
from jaxeos.frontend.references import fluids_named
from jaxeos.substances.components import MAX_COMPONENTS
from jaxeos.substances.pair_file import read_pair_file
from jaxeos.units import parse_number


def read_amounts(words: Sequence[str]) -> tuple[list[str], np.ndarray]:
    """The names in words such as "methane=80", and their mole fractions.

    >>> read_amounts(["methane=3", "2,2,4-trimethylpentane=1,0"])
    (['methane', '2,2,4-trimethylpentane'], array([0.75, 0.25]))
    """
    if not words:
        raise InputError("Name a substance, such as butane, or a mixture, such as methane=0.8 ethane=0.2.")
    if len(words) > MAX_COMPONENTS:
        raise InputError(f"There are {len(words)} substances, and the limit is {MAX_COMPONENTS}.")
    if len(words) == 1 and "=" not in words[0]:
        return [words[0]], np.ones(1)
    in_percent = all(word.endswith("%") for word in words)
    names, amounts = [], []
    for word in words:
        name, _, written = (part.strip() for part in word.partition("="))
        if not name or not written:
            raise InputError(
                f"'{word}' is not NAME=AMOUNT: write a mixture as methane=0.8 ethane=0.2, "
                "and put quotes around a name with spaces."
            )
        with blaming(word):
            amount = parse_number(written.removesuffix("%") if in_percent else written)
            if amount < 0:
                raise InputError("An amount must be zero or more.")
        names.append(name)
        amounts.append(amount)
    if not (total := sum(amounts)):
        raise InputError("Every amount is zero: at least one must be positive.")
    return names, np.array([float(amount / total) for amount in amounts])


def position(name: str, components: Sequence[str]) -> int:
    """Where a substance, in any of its spellings, stands among the resolved names."""
    if name in components:
        return components.index(name)
    folded = [component.casefold() for component in components]
    if folded.count(name.casefold()) == 1:
        return folded.index(name.casefold())
    for resolve in (je.component, lambda name: fluids_named([name])[0]):
        with contextlib.suppress(InputError):
            if (resolved := resolve(name).name) in components:
                return components.index(resolved)
    raise InputError(f"'{name}' is not one of the components ({'; '.join(components)}).")


def check_distinct(typed: Sequence[str], resolved: Sequence[str]) -> None:
    for index, name in enumerate(resolved):
        if (first := resolved.index(name)) < index:
            raise InputError(f"'{typed[first]}' and '{typed[index]}' are both {name}: give it once.")


def read_pairs(option: str, entries: Sequence[str], components: Sequence[str]) -> np.ndarray:
    """The symmetric matrix of entries such as "N2:O2=-0.012". A number alone will do for a binary.

    One entry may be a file, whose values the other entries override.
    """
    matrix = np.zeros((len(components), len(components)))
    if files := [entry for entry in entries if is_file(entry)]:
        if len(files) > 1:
            raise InputError(f"{option} names {len(files)} files: keep one.")
        matrix = read_pair_file(option.split()[-1].lstrip("-"), files[0], components)
    typed = [entry for entry in entries if entry not in files]
    for (i, j), value in pair_entries(option, typed, components).items():
        matrix[i, j] = matrix[j, i] = value
    return matrix


def pair_entries(
    option: str, entries: Sequence[str], components: Sequence[str], ordered: bool = False
) -> dict[tuple[int, int], float]:
    """The value of each entry, by the places of its names in the order in which they are typed."""
    found: dict[tuple[int, int], float] = {}
    for entry in entries:
        with blaming(f"{option} {entry}"):
            pair, _, written = entry.rpartition("=")
            i, j = _pair(pair, components, bare=":" not in entry)
            if (i, j) in found or ((j, i) in found and not ordered):
                raise InputError(f"The pair {components[i]}:{components[j]} is given twice; keep one.")
            found[i, j] = float(parse_number(written))
    return found


def _pair(text: str, components: Sequence[str], bare: bool) -> list[int]:
    if len(components) == 1:
        raise InputError("A pure fluid has no pairs; leave the option out, or give a mixture.")
    if bare and not text and len(components) == 2:
        return [0, 1]
    names = text.split(":")
    if len(names) != 2:
        raise InputError(f"Write it as NAME:NAME=NUMBER, such as {components[0]}:{components[1]}=0.02.")
    indices = [position(name.strip(), components) for name in names]
    if indices[0] == indices[1]:
        raise InputError(f"Both names are {components[indices[0]]}, and a pair needs two substances.")
    return indices
