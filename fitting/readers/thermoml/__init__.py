"""ThermoML, the IUPAC format in which journals and NIST publish measurements."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from fitting.data import Data, Series, assemble
from fitting.data.columns.substances import System, choose, describe, order, permutation
from fitting.readers.thermoml.amounts import NotReadError
from fitting.readers.thermoml.compounds import compounds
from fitting.readers.thermoml.document import parse
from fitting.readers.thermoml.equilibria import Part, join
from fitting.readers.thermoml.meaning import Meaning, interpret
from fitting.readers.thermoml.sets import Quantity, data_sets
from fitting.readers.thermoml.terms import without_absent
from fitting.readers.thermoml.values import counted_twice, property_series
from jaxeos.errors import InputError
from jaxeos.substances.component import Component
from jaxeos.tables.numbers import quoted


def from_thermoml(text: str, origin: str, asked: Sequence[str | Component]) -> Data:
    """The measurements of one fluid or mixture in a document in XML or JSON, with notes on all the rest."""
    root = parse(text, origin)
    known, wanted, renamed = compounds(root, asked, origin)
    sets = data_sets(root, known, origin)
    reduced = [without_absent(each) for each in sets]
    # A mixture's set at x = 1 is of the pure fluid, unless that mixture is what is read.
    whole = {frozenset(each.system) for each, less in zip(sets, reduced, strict=True) if less is each}
    meanings = [
        interpret(
            each if (order(each.system, wanted) if wanted else frozenset(each.system) in whole) else less
        )
        for each, less in zip(sets, reduced, strict=True)
    ]
    substances = _chosen(meanings, wanted, origin)
    ours = [each for each in meanings if order(each.data_set.system, substances)]
    system = ours[0].data_set.system
    system = tuple(system[place] for place in permutation(substances, system) or ())
    notes = [
        f"{origin}: took {quoted(renamed[each.name])} as {each.name}."
        for each in system
        if each.name in renamed
    ]
    remarks: list[str] = []
    if not (series := _series(ours, system, remarks)):
        raise _nothing_read(ours, substances, origin)
    notes += [note for each in ours for note in _account(each)] + list(dict.fromkeys(remarks))
    others: Counter[str] = Counter()
    taken = {each.data_set.label for each in ours}
    for each in sets:
        if each.label not in taken:
            for quantity in each.properties:
                others[f"{quoted(quantity.title)} of {describe(each.system)}"] += len(each.numbers)
    notes += [f"{origin}: left out {_points(count)} of {what}." for what, count in others.items()]
    if reactions := len(root.findall("ReactionData")):
        notes.append(f"{origin}: left out {reactions} data set{'s' * (reactions > 1)} of reactions.")
    return assemble(series, substances, (), notes)


def _chosen(meanings: list[Meaning], wanted: System, origin: str) -> System:
    read = [each for each in meanings if each.is_read]
    asked = [each for each in meanings if order(each.data_set.system, wanted)] if wanted else []
    if not read or (asked and not any(each.is_read for each in asked)):
        raise _nothing_read(asked or meanings, wanted if asked else (), origin)
    # With none asked for, other data of mixtures yield to a file's only pure fluid or vapour-liquid binary.
    plain = [each for each in read if (len(each.data_set.system), each.equilibrium) in ((1, ""), (2, "vle"))]
    if not wanted and len({frozenset(each.data_set.system) for each in plain}) == 1:
        read = plain
    return choose(list(dict.fromkeys(each.data_set.system for each in read)), wanted, origin)


@np.errstate(over="ignore")  # what overflows is refused as infinite
def _series(meanings: list[Meaning], system: System, notes: list[str]) -> list[Series]:
    """What cannot be converted joins what is left out."""
    series, parts = [], []
    liquids = [phase for each in meanings if each.equilibrium == "lle" for phase in each.amounts]
    for meaning in meanings:
        for quantity in list(meaning.values):
            try:
                series += property_series(meaning, quantity, system, notes)
            except NotReadError as error:
                meaning.left_out[quantity] = str(error)
                del meaning.values[quantity]
        if meaning.equilibrium:
            try:
                parts.append(Part(meaning, system, liquids))
            except NotReadError as error:
                _leave_equilibria(meaning, error)
    join(parts, notes)
    for part in parts:
        try:
            series += part.series(notes)
        except NotReadError as error:
            if part.is_own.all():
                _leave_equilibria(part.meaning, error)
    return series


def _leave_equilibria(meaning: Meaning, error: NotReadError) -> None:
    meaning.equilibrium = ""
    for quantity in meaning.data_set.properties:
        if quantity not in meaning.values:
            meaning.left_out.setdefault(quantity, str(error))


def _account(meaning: Meaning) -> list[str]:
    """What was read from one set, and why the rest was not."""
    data_set, notes = meaning.data_set, []
    count = _points(len(data_set.numbers))
    names: dict[Quantity, str] = {quantity: name for name, quantity in meaning.conditions.items()}
    names |= {
        each: f"the composition of {quoted(phase)}"
        for phase, amounts in meaning.amounts.items()
        for each in amounts
    }
    if meaning.is_read:
        names = {
            each: name for each, name in (names | meaning.values).items() if each not in meaning.left_out
        }
        read = "; ".join(f"{quoted(each.title)} as {name}" for each, name in names.items())
        notes += [f"{data_set.origin}: read {count} of {read}.", *data_set.notes]
        twice = counted_twice(meaning)
        if any((each.doubts[twice] > 0).any() for each in names if not each.is_property):
            notes.append(
                f"{data_set.origin}: the combined uncertainty stands for those of the conditions too."
            )
    return notes + [
        f"{data_set.origin}: left out {count} of {quoted(each.title)}, as {reason}."
        for each, reason in meaning.left_out.items()
    ]


def _nothing_read(meanings: list[Meaning], substances: System, origin: str) -> InputError:
    reasons = (
        f"{quoted(each.title)}, left out as {why}" for one in meanings for each, why in one.left_out.items()
    )
    held = "; ".join(list(dict.fromkeys(reasons))[:5]) or "no measured property"
    return InputError(
        f"{origin} has no data{f' of {describe(substances)}' * bool(substances)} that is read: it has {held}."
    )


def _points(count: int) -> str:
    return f"{count} point{'s' * (count != 1)}"
