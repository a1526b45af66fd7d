"""The built-in models that cover some substances: each equation with each of its sets and tables."""

import functools
import warnings
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from jaxeos import Component, Cubic, InputError, JaxeosWarning, Model, PengRobinson
from jaxeos.models.catalog import BUILT_IN, CUBICS, EQUATIONS, traits
from jaxeos.models.cubic.gibbs.choices import Choice
from jaxeos.models.parameter_sets import Row, rows_of
from jaxeos.substances.components import Components


class Candidate(NamedTuple):
    eos: str
    variant: str | None  # its named set, its table of k_ij or its mixing rule
    row: Row  # the first substance's, in that set
    build: Callable[[], Model]

    @property
    def label(self) -> str:
        return f"{self.eos} {self.variant or ''}".strip()


def candidates(
    substances: Sequence[Component],
    equations: Collection[type] | None = None,
    rules: Sequence[Choice] = (),
    fitted: Collection[str] = (),
    pairs: Mapping[str, Any] = {},
) -> tuple[list[Candidate], list[str]]:
    """The models, and why others are left out.

    With no `equations` it takes all that add something, and PR with each of the `rules`. Otherwise each of
    its cubics is taken with those too. `pairs` holds k_ij and l_ij, for the equations that have pairs.
    """
    components, found, notes = Components.of(substances), [], []
    fluid = " + ".join(components.names)
    for eos, equation in (EQUATIONS if equations is None else BUILT_IN).items():
        if equations is not None and equation not in equations:
            continue
        about = traits(equation)
        build = functools.partial(
            equation, list(substances), **{x: pairs[x] for x in about.pairs if x in pairs}
        )
        own = [
            Candidate(eos, name, row, functools.partial(build, parameters=name))
            for name, row in _sets(equation, substances)
        ]
        if not about.needs_set and not (equations is None and about.repeats(components)):
            own.insert(0, Candidate(eos, None, {}, build))
        elif (
            about.needs_set
            and not own
            and (equations is not None or _is_mixed(equation, substances))
            and _builds(build)
        ):
            own.append(Candidate(eos, None, {}, build))
        is_as_named = equations is not None and eos in CUBICS
        if len(components) > 1 and not (pairs or is_as_named or "kij" in fitted):
            tabled = [Candidate(eos, x, {}, functools.partial(build, kij=x)) for x in about.kij_tables]
            own += [one for one in tabled if _builds(one.build)]
            if lacking := [one.variant for one in tabled if one not in own]:
                notes.append(
                    f"{eos} with k_ij from {' or '.join(map(str, lacking))} is left out: a pair has no value."
                )
        if issubclass(equation, Cubic) and (equations is not None or equation is PengRobinson):
            ruled = functools.partial(_with_rule, equation, components, "bij" in fitted)
            own += [Candidate(eos, rule.label, {}, functools.partial(ruled, rule)) for rule in rules]
        if not own and about.needs_set:
            notes.append(f"{eos} is left out: it has no shipped parameters for {fluid}.")
        elif not own:
            notes.append(f"{eos} is left out: for {fluid} it is {about.repeats(components)}.")
        found += own
    return found, notes


def _sets(equation: type, substances: Sequence[Component]) -> Iterator[tuple[str, Row]]:
    """The first substance's row in each set that has them all."""
    if table := traits(equation).table:
        held = [rows_of(table, each) for each in substances]
        yield from ((name, row) for name, row in held[0].items() if all(name in each for each in held))


def _is_mixed(equation: type, substances: Sequence[Component]) -> bool:
    """Whether any substance is in a set, as water is in CPA's beside a plain fluid."""
    return any(any(_sets(equation, [each])) for each in substances)


def _builds(build: Callable[[], Model]) -> bool:
    try:
        with warnings.catch_warnings(action="ignore", category=JaxeosWarning):
            build()
    except InputError:
        return False
    return True


def _with_rule(equation: Any, components: Components, or_zero: bool, rule: Choice) -> Model:
    return equation(components, **rule.keywords(components, or_zero=or_zero)[0])
