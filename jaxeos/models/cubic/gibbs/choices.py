"""A rule and an activity model by their short names, as the programs offer them."""

import functools
import itertools
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from jaxeos.errors import InputError
from jaxeos.models.cubic.functions import name_of
from jaxeos.models.cubic.gibbs import groups, mixing, tables
from jaxeos.models.cubic.gibbs.named import NAMED, NRTL, UNIFAC, UNIQUAC, Wilson
from jaxeos.substances.components import Components

RULES: dict[str, type[mixing.Rule]] = {
    "HV": mixing.HuronVidal,
    "MHV1": mixing.MHV1,
    "MHV2": mixing.MHV2,
    "WS": mixing.WongSandler,
}
TITLES = {"HV": "Huron–Vidal", "MHV1": "MHV1", "MHV2": "MHV2", "WS": "Wong–Sandler"}
_OF_PAIRS: dict[str, Any] = {kind.__name__: kind for kind in (NRTL, Wilson, UNIQUAC)}
ACTIVITIES: dict[str, Any] = _OF_PAIRS | {
    "UNIFAC": UNIFAC,
    "UNIFAC-PSRK": functools.partial(UNIFAC, table="PSRK"),
}
ORDERED = ("aij", "bij")
PAIRED = (*ORDERED, "alphaij")


class Choice(NamedTuple):
    """The default rule is the one that suits tabulated parameters."""

    rule: str = "MHV1"
    activity: str = "NRTL"

    @property
    def label(self) -> str:
        return f"{self.rule}-{self.activity}"

    @property
    def title(self) -> str:
        return f"{TITLES[self.rule]} with {self.activity}"

    @property
    def pairs(self) -> list[str]:
        """Its parameters of pairs."""
        rules = _OF_PAIRS[self.activity].rules if self.activity in _OF_PAIRS else ()
        return [name for name in PAIRED if name in rules] + ["kij"] * (self.rule == "WS")

    def keywords(
        self, components: Components, given: Mapping[str, np.ndarray] = {}, or_zero: bool = False
    ) -> tuple[dict[str, Any], list[str]]:
        """A cubic's arguments, and lines on what its `sources` cannot tell.

        `given` has matrices with NaN for no value. A pair with no aij or bij in them is ChemSep's, and one
        that ChemSep lacks is refused, or with `or_zero` is zero.
        """
        found = {"mixing": RULES[self.rule](ACTIVITIES[self.activity]())}
        if self.activity not in _OF_PAIRS or not (given or or_zero):
            return found, []
        names, columns = components.names, _OF_PAIRS[self.activity].columns
        is_own = np.zeros((len(names),) * 2, bool)
        for name in given.keys() & {*ORDERED}:
            is_own |= (is_given := np.isfinite(given[name]))
            for i, j in np.argwhere(is_given & ~is_given.T):
                raise InputError(
                    f"{name} is given for {names[i]}:{names[j]} and not for {names[j]}:{names[i]}: "
                    "it has a value each way, so give both."
                )
        listed, missing = tables.chemsep_listed(self.activity, columns, components)
        missing = [pair for pair in missing if not is_own[pair]]
        if not or_zero:
            tables.refuse_missing(self.activity, missing, components)
        is_listed = ~is_own
        for i, j in missing:
            is_listed[i, j] = is_listed[j, i] = False
        values = {}
        for name in dict.fromkeys([*listed, *given]):
            rest = np.where(is_listed, listed.get(name, 0.0), 0.3 if name == "alphaij" else 0.0)
            values[name] = np.where(np.isfinite(given.get(name, np.nan)), given.get(name, 0.0), rest)
            np.fill_diagonal(values[name], 0.0)
        tabled = [pair for pair in itertools.combinations(range(len(names)), 2) if is_listed[pair]]
        lines = {
            f"ChemSep's {self.activity} parameters for": tabled if not is_listed.all() else [],
            f"ChemSep has no {self.activity} parameters, so bij = 0, for": missing,
        }
        return found | values, [
            f"{x} {tables.named(pairs, components)}" for x, pairs in lines.items() if pairs
        ]


def choice_of(model: Any) -> Choice | None:
    """That of a cubic with an excess-Gibbs rule. A user's activity model goes by its function's name."""
    if not isinstance(rule := getattr(model, "mixing", None), mixing.Combined):
        return None
    short = next(name for name, kind in RULES.items() if kind.function is rule.rule)
    is_psrk = rule.kind is UNIFAC and np.any(model.is_psrk)
    return Choice(short, name_of(NAMED.get(rule.energy, rule.energy)) + "-PSRK" * bool(is_psrk))


def group_names(model: Any) -> dict[int, str]:
    """UNIFAC's main groups by their places in a model. Each goes by its number and its first subgroup."""
    known = groups.subgroups("PSRK" if np.any(model.is_psrk) else "original")
    firsts = {one.main: one.name for _, one in sorted(known.items(), reverse=True)}
    mains = np.rint(model.main_groups).astype(int).tolist()
    return {place: f"{main} ({firsts.get(main, '?')})" for place, main in enumerate(mains) if main}
