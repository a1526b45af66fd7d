"""The built-in models that cover some substances: each equation with each of its sets and tables."""

import functools
import warnings
from collections.abc import Callable, Collection, Mapping, Sequence
from typing import Any, NamedTuple

from jaxeos import Component, Cubic, InputError, JaxeosWarning, Model, PengRobinson
from jaxeos.models.catalog import BUILT_IN, CUBICS, EQUATIONS, substances_for, traits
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
    for eos, equation in BUILT_IN.items():
        about, is_named = traits(equation), equations is not None
        if equation not in (EQUATIONS.values() if equations is None else equations):
            continue
        taken = {name: pairs[name] for name in about.pairs if name in pairs}
        build = functools.partial(equation, substances_for(equation, substances), **taken)
        held = [rows_of(about.table, each) if about.table else {} for each in substances]
        sets = {name: row for name, row in held[0].items() if all(name in each for each in held)}
        if about.needs_set:  # With no set that has them all, CPA takes the others as plain SRK.
            has_plain = not sets and (is_named or any(held)) and _builds(build)
        else:
            has_plain = is_named or not about.repeats(components)
        own = [Candidate(eos, None, {}, build)] * has_plain
        own += [Candidate(eos, x, row, functools.partial(build, parameters=x)) for x, row in sets.items()]
        if len(components) > 1 and not (pairs or "kij" in fitted or (is_named and eos in CUBICS)):
            for table in about.kij_tables:
                if _builds(tabled := functools.partial(build, kij=table)):
                    own.append(Candidate(eos, table, {}, tabled))
                else:
                    notes.append(f"{eos} {table} is left out: that table lacks a pair.")
        if equation is PengRobinson or (is_named and issubclass(equation, Cubic)):
            ruled = functools.partial(_with_rule, equation, components, "bij" in fitted)
            own += [Candidate(eos, rule.label, {}, functools.partial(ruled, rule)) for rule in rules]
        if own and about.is_slow and len(components) > 1 and not is_named:
            notes.append(f"{eos} is left out, as it is slow to compile for a mixture: name it in --eos.")
            continue
        if not own:
            why = "it has no shipped parameters" if about.needs_set else f"it is {about.repeats(components)}"
            notes.append(f"{eos} is left out: {why} for {fluid}.")
        found += own
    return found, notes


def _builds(build: Callable[[], Model]) -> bool:
    try:
        with warnings.catch_warnings(action="ignore", category=JaxeosWarning):
            build()
    except InputError:
        return False
    return True


def _with_rule(equation: Any, components: Components, or_zero: bool, rule: Choice) -> Model:
    return equation(components, **rule.keywords(components, or_zero=or_zero)[0])
