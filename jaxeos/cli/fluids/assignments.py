"""The parameter values of --set and --shift, from their text to numbers in SI."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

import jaxeos as je
from jaxeos.cli.fluids.kij_tables import chosen_table
from jaxeos.cli.fluids.mixing_rules import read_activity_pairs
from jaxeos.cli.fluids.mixtures import pair_entries, position, read_pairs
from jaxeos.cli.options.model import ModelOptions
from jaxeos.errors import InputError
from jaxeos.frontend.conditions import blaming, one_value
from jaxeos.models.cubic.gibbs.choices import PAIRED
from jaxeos.models.multiparameter.coefficients import PAIR_RULES
from jaxeos.models.parameters import CONSTANT_RULES
from jaxeos.substances.components import Components
from jaxeos.units import parse_number

_PAIRED = ("kij", "lij", "kij_T", "kappa_ab_ij", "epsilon_k_ab_ij")
_OF_THE_RULE = ("Lambda", "q1", "q2")
# Between a number and a name, a comma is neither a decimal mark nor part of a name like 1,4-dioxane.
_NEXT_ENTRY = re.compile(r"(?<=[\d.]),\s*(?=[^\W\d])")

Values = dict[str, list[float | None]]  # by parameter; None for a component that is given no value


class Assignments(NamedTuple):
    own: Values
    constants: Values
    pairs: dict[str, np.ndarray]
    reducing: dict[str, dict[tuple[int, int], float]]  # a multi-fluid model's, for the pairs that are named
    activity: dict[str, np.ndarray]  # an activity model's, with NaN for the pairs that are not named
    rule: dict[str, float]  # a mixing rule's constants


def merged(values: Values, holder: je.Model | Components) -> dict[str, np.ndarray]:
    """The values, with those of a model or of components where none is given."""
    given = {name: np.array(numbers, float) for name, numbers in values.items()}
    return {name: np.where(np.isnan(x), getattr(holder, name), x) for name, x in given.items()}


def read_assignments(options: ModelOptions, names: Sequence[str], masses: Sequence[float]) -> Assignments:
    values: Values = {}
    rule: dict[str, float] = {}
    pairs = {key: list(entries) for key, entries in options.given("kij", "lij").items()}
    if chosen_table(options):  # It brings the pairs that are typed beside it.
        del pairs["kij"]

    def assign(parameter: str, numbers: dict[int, float]) -> None:
        for index, number in numbers.items():
            if values.setdefault(parameter, [None] * len(names))[index] is not None:
                raise InputError(f"The {parameter} of {names[index]} is given twice; keep one.")
            values[parameter][index] = number

    def meant(substance: str) -> Sequence[int]:
        return [position(substance.strip(), names)] if substance else range(len(names))

    for entry in options.shift or ():
        substance, _, text = entry.rpartition("=")
        with blaming(f"--shift {entry}"):
            assign("shift", {index: one_value("V", text, masses[index]) for index in meant(substance)})

    for entry, substance, parameter, text in _entries(options.set or ()):
        with blaming(f"--set {entry}"):
            if parameter in (*_PAIRED, *PAIR_RULES, *PAIRED):
                pairs.setdefault(parameter, []).append(f"{substance}={text}" if substance else text)
                continue
            if parameter in _OF_THE_RULE:
                if substance or parameter in rule:
                    raise InputError(f"{parameter} is one number for the whole mixture: give it once.")
                rule[parameter] = float(parse_number(text))
                continue
            places = meant(substance)
            numbers = _numbers(text, len(places))
            if parameter in CONSTANT_RULES:
                CONSTANT_RULES[parameter].stored(parameter, numbers, len(places))
            assign(parameter, dict(zip(places, numbers, strict=True)))

    constants = {name: values.pop(name) for name in CONSTANT_RULES if name in values}
    reducing = {
        key: pair_entries(f"--set {key}", pairs.pop(key), names) for key in PAIR_RULES if key in pairs
    }
    activity = {key: read_activity_pairs(key, pairs.pop(key), names) for key in PAIRED if key in pairs}
    flags = {key: f"--{key}" if options.given(key) else f"--set {key}" for key in ("kij", "lij")}
    matrices = {key: read_pairs(flags.get(key, f"--set {key}"), text, names) for key, text in pairs.items()}
    return Assignments(values, constants, matrices, reducing, activity, rule)


def _entries(texts: Sequence[str]) -> Iterator[tuple[str, str, str, str]]:
    """Each entry, with the substance or pair that it names, its parameter and its value."""
    for entry in (entry for text in texts for entry in _NEXT_ENTRY.split(text)):
        target, _, text = entry.partition("=")
        substance, _, parameter = target.rpartition(":")
        if not parameter.strip().isidentifier() or not text.strip():
            raise InputError(f"--set {entry} is not PARAMETER=VALUE, such as L=0.39 or water:L=0.39.")
        yield entry, substance, parameter.strip(), text.strip()


def _numbers(text: str, count: int) -> list[float]:
    """One number for all of `count` components, or a list of one each."""
    parts = re.split(r"\s*;\s*|,?\s+", text)
    if len(parts) == 1 and (text.count(",") > 1 or ("," in text and "." in text)):
        parts = text.split(",")
    elif len(parts) == 1 and "," in text and count > 1:
        raise InputError(
            f"The comma could be a decimal mark or part a list: write {text.replace(',', '.')} "
            f"or '{text.replace(',', ' ')}'."
        )
    if len(parts) not in (1, count):
        wanted = "one value" if count == 1 else f"one value, or one for each of the {count} components"
        raise InputError(f"Give {wanted}, not {len(parts)}.")
    return [float(parse_number(part)) for part in parts] * (count // len(parts))
