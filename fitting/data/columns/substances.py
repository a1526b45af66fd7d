"""Which substances a file names, and whether they are those that were asked for."""

import warnings
from collections.abc import Sequence

from jaxeos.errors import InputError, JaxeosWarning
from jaxeos.substances.component import MAX_NAME_LENGTH, Component
from jaxeos.substances.lookup import component, shipped_by_name
from jaxeos.substances.names import key
from jaxeos.tables.numbers import quoted

System = tuple[Component, ...]
Substances = str | Component | Sequence[str | Component] | None


def identify(name: str, wanted: System = ()) -> Component:
    """The substance that a file calls `name`. One that nobody knows has only its name."""
    name = name.strip()[:MAX_NAME_LENGTH]
    bare = name.removesuffix(".")
    if own := _among(name, wanted) or _among(bare, wanted):
        return own
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", JaxeosWarning)  # the data shows what the name was read as
            return component(bare)
    except InputError:
        return Component(name)


def same_substances(first: Sequence[Component], second: Sequence[Component]) -> bool:
    """Whether two lists hold the same substances in the same order, by CAS number or else by name."""
    return len(first) == len(second) and all(
        a.cas == b.cas if a.cas and b.cas else key(a.name) == key(b.name)
        for a, b in zip(first, second, strict=True)
    )


def permutation(ours: Sequence[Component], theirs: Sequence[Component]) -> list[int] | None:
    """Where each of `ours` stands in `theirs`, as `series.reordered` takes it. None if they differ."""
    if len(ours) != len(theirs):
        return None
    free = dict(enumerate(map(_with_number, theirs)))
    places = []
    for each in map(_with_number, ours):
        if (place := next((at for at, other in free.items() if _match(each, other)), None)) is None:
            return None
        places.append(place)
        del free[place]
    return places


def order(system: System, wanted: System) -> int:
    """1 if a file's substances are those wanted, -1 if they are so in another order, and else 0."""
    places = permutation(wanted, system)
    return 0 if places is None else 1 if places == sorted(places) else -1


def choose(systems: Sequence[System], wanted: System, origin: str) -> System:
    """The substances of the data, given those that a file holds and those that were asked for."""
    distinct = {frozenset(each.cas or each.name for each in system): system for system in systems[::-1]}
    held = "; ".join(describe(system) for system in list(distinct.values())[::-1][:30])
    if wanted and systems and not any(order(system, wanted) for system in systems):
        raise InputError(f"{origin} holds data of {held}, and none of {describe(wanted)}.")
    if not wanted and len(distinct) > 1:
        raise InputError(
            f"{origin} holds several systems, so name one with components= (the substances on the command "
            f"line): {held}."
        )
    return wanted or next(iter(systems), ())


def describe(system: System) -> str:
    return " + ".join(quoted(each.name)[1:-1] for each in system)


def _among(name: str, wanted: System) -> Component | None:
    return next((each for each in wanted if key(each.name) == key(name)), None)


def _with_number(substance: Component) -> System:
    """A Component of the user's own has no CAS number, but its name may tell one."""
    named = None if substance.cas else shipped_by_name(substance.name)
    return (substance, named) if named else (substance,)


def _match(first: System, second: System) -> bool:
    return any(same_substances([a], [b]) for a in first for b in second)
