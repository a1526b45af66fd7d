"""The four built-in activity models, and where their parameters come from."""

import contextlib
from collections.abc import Mapping, Sequence
from typing import Any, ClassVar

import numpy as np

from jaxeos.arrays import Labelled, Numbers, shown
from jaxeos.errors import InputError
from jaxeos.models.cubic.functions import Function
from jaxeos.models.cubic.gibbs import energies, groups, tables
from jaxeos.models.cubic.gibbs.activity import Activity, Values
from jaxeos.models.model import Limit
from jaxeos.models.parameters import AS_GIVEN, POSITIVE, FreeDiagonal, Parameter, PerOrderedPair
from jaxeos.models.shipped import is_known
from jaxeos.substances.components import Components

_PAIRS = {"aij": PerOrderedPair(), "bij": PerOrderedPair()}
_CHEMSEP = "ChemSep's {} table (Kooijman and Taylor)"


def _table(name: object, known: Sequence[str]) -> str:
    for one in known:
        if isinstance(name, str) and name.lower() == one.lower():
            return one
    raise InputError(f"table must be {' or '.join(map(repr, known))}, not {shown(name)}.")


class _OfPairs(Activity):
    """With neither aij nor bij, the pairs are ChemSep's. With one of them, the other is zero."""

    energy: ClassVar[Function]
    columns: ClassVar[tuple[str, ...]]  # of ChemSep's table

    def __init__(self, table: str, **values: Any) -> None:
        _table(table, [tables.CHEMSEP])
        super().__init__(type(self).energy, **values)

    def completed(self, components: Components, given: Values) -> Values:
        found = {} if given.keys() & _PAIRS.keys() else self._pairs(components)
        return {**dict.fromkeys(_PAIRS, 0.0), **found, **given}

    @classmethod
    def _pairs(cls, components: Components) -> Values:
        return tables.chemsep_pairs(NAMED[cls.energy].__name__, cls.columns, components)

    @classmethod
    def looked_up(cls, components: Components, values: Values) -> tuple[str | None, dict[str, str]]:
        if not all(map(is_known, components.identities)):
            return None, {}
        same = []
        for look_up in (cls._pairs, tables.chemsep_sizes)[: 1 + ("r" in values)]:
            with contextlib.suppress(InputError):
                found = look_up(components)
                same += [name for name, x in found.items() if x.any() and np.array_equal(x, values[name])]
        return tables.CHEMSEP if same else None, dict.fromkeys(same, _CHEMSEP.format(cls.__name__))

    @classmethod
    def shown(cls, texts: dict[str, str], sources: dict[str, str], names: tuple[str, ...]) -> list[str]:
        return super().shown(
            texts if texts.keys() & _PAIRS.keys() else {"bij": "bij=0", **texts}, sources, names
        )


class NRTL(_OfPairs):
    """Renon and Prausnitz (1968), with τᵢⱼ = aij + bij/T and Gᵢⱼ = exp(−alphaij τᵢⱼ). bij is in K.

    aij and bij are matrices with a zero diagonal. With neither, bij and alphaij are ChemSep's.
    Otherwise alphaij is 0.3 unless it is given, as a symmetric matrix or as one number for all pairs.

    >>> nrtl = je.activity.NRTL(bij=[[0, -29.2], [624.9, 0]], alphaij=0.3)
    >>> round(float(nrtl.gE_RT(350.0, [0.4, 0.6])), 3)
    0.314
    """

    energy, columns = energies.nrtl, ("bij", "alphaij")
    rules: ClassVar = {**_PAIRS, "alphaij": FreeDiagonal()}

    def __init__(
        self,
        bij: Numbers | None = None,
        alphaij: Numbers | None = None,
        aij: Numbers | None = None,
        *,
        table: str = tables.CHEMSEP,
    ) -> None:
        super().__init__(table, aij=aij, bij=bij, alphaij=alphaij)

    def completed(self, components: Components, given: Values) -> Values:
        return {"alphaij": 0.3, **super().completed(components, given)}


class Wilson(_OfPairs):
    """Wilson (1964), with ln Λᵢⱼ = aij + bij/T. Both have a zero diagonal, and by default are ChemSep's.

    >>> round(float(je.activity.Wilson().gE_RT(333.15, [0.3, 0.7], ["methanol", "n-hexane"])), 3)
    0.55
    """

    energy, columns = energies.wilson, ("aij", "bij")
    rules: ClassVar = _PAIRS

    def __init__(
        self, aij: Numbers | None = None, bij: Numbers | None = None, *, table: str = tables.CHEMSEP
    ) -> None:
        super().__init__(table, aij=aij, bij=bij)


class UNIQUAC(_OfPairs):
    """Abrams and Prausnitz (1975), with ln τᵢⱼ = aij + bij/T. r, q and bij (K) by default are ChemSep's.

    >>> round(float(je.activity.UNIQUAC().gE_RT(325.0, [0.4, 0.6], ["acetone", "chloroform"])), 3)
    -0.185
    """

    energy, columns = energies.uniquac, ("bij",)
    rules: ClassVar = {"r": POSITIVE, "q": POSITIVE, **_PAIRS}

    def __init__(
        self,
        r: Labelled | None = None,
        q: Labelled | None = None,
        bij: Numbers | None = None,
        aij: Numbers | None = None,
        *,
        table: str = tables.CHEMSEP,
    ) -> None:
        super().__init__(table, r=r, q=q, aij=aij, bij=bij)

    def completed(self, components: Components, given: Values) -> Values:
        sizes = {} if {"r", "q"} <= given.keys() else tables.chemsep_sizes(components)
        return {**sizes, **super().completed(components, given)}


class _Labels(Parameter):
    """Numbers that only say what the others are, and take no part in gE."""

    can_be_fitted = False

    def checked(self, name: str, value: Any, components: Components) -> Any:
        return Parameter((np.size(value),)).stored(name, value, len(components))


class UNIFAC(Activity):
    """Fredenslund, Jones and Prausnitz (1975), with the "original" `table` or that of "PSRK".

    `groups` has a dict of counts by subgroup number or name for each component, in a list or by name.
    A component that it leaves out has its shipped assignment. Between the model's `main_groups`,
    ln Ψₘₙ = −(amn + bmn T + cmn T²)/T.

    >>> unifac = je.activity.UNIFAC(groups={"ethanol": {"CH3": 1, "CH2": 1, "OH": 1}})
    >>> round(float(unifac.gE_RT(350.0, [0.4, 0.6], ["ethanol", "water"])), 3)
    0.31
    """

    energy: ClassVar[Function] = energies.unifac
    rules: ClassVar[Mapping[str, Parameter]] = {
        "r": POSITIVE,
        "areas": AS_GIVEN,
        **dict.fromkeys(groups.INTERACTIONS, AS_GIVEN),
        "main_groups": _Labels(),
        "is_psrk": _Labels(),
    }

    def __init__(self, groups: Any = None, table: str = "original") -> None:
        super().__init__(energies.unifac)
        self.groups, self.table = groups, _table(table, ["original", "PSRK"])

    def __repr__(self) -> str:
        if self.given:
            return super().__repr__()
        return f"UNIFAC({'' if self.groups is None else f'groups={self.groups!r}, '}table={self.table!r})"

    def completed(self, components: Components, given: Values) -> Values:
        if given.keys() >= self.rules.keys():
            return given
        return {
            **groups.arrays(self.table, self.groups, components),
            "is_psrk": float(self.table == "PSRK"),
            **given,
        }

    @classmethod
    def looked_up(cls, components: Components, values: Values) -> tuple[str | None, dict[str, str]]:
        mains = np.rint(values["main_groups"]).astype(int).tolist()
        table = "PSRK" if values["is_psrk"].any() else "original"
        pairs = groups.interactions(table, mains).items()
        found = {
            name: groups.TABLES[table] for name, x in pairs if x.any() and np.array_equal(x, values[name])
        }
        for one, r, areas in zip(components.identities, values["r"], values["areas"], strict=True):
            counts = groups.shipped_counts(table, one) if is_known(one) else {}
            if groups.sizes(table, counts, mains) == (r, areas.tolist()):
                found[one.name] = f"{groups.described(table, counts)}, computed from its structure"
        return table, found

    @classmethod
    def shown(cls, texts: dict[str, str], sources: dict[str, str], names: tuple[str, ...]) -> list[str]:
        own = [name for name in groups.INTERACTIONS if name in texts and name not in sources]
        return [f"{name}=..." for name in ["groups"] * (not sources.keys() >= {*names}) + own]

    @classmethod
    def limits(cls, count: int, values: Values) -> list[Limit]:
        size, areas = values["main_groups"].size, values["areas"]
        shapes = {"areas": (count, size), **dict.fromkeys(groups.INTERACTIONS, (size, size))}
        for name, shape in shapes.items():
            if np.shape(values[name]) != shape:
                return [(np.False_, f"{name} must have the shape {shape}, for {size} main groups.")]
        return [
            (
                (areas >= 0) & (areas.sum(-1, keepdims=True) > 0),
                "areas must be positive or zero, not all zero.",
            ),
            *((values[x].diagonal() == 0, f"{x} must be zero on its diagonal.") for x in groups.INTERACTIONS),
        ]

    @classmethod
    def in_use(cls, name: str, values: Values) -> np.ndarray | None:
        real = np.asarray(values["main_groups"]) > 0
        if name in groups.INTERACTIONS:
            return np.outer(real, real) & ~np.eye(real.size, dtype=bool)
        return np.asarray(values[name]) > 0 if name == "areas" else None


NAMED: dict[Function, type[Activity]] = {kind.energy: kind for kind in (NRTL, Wilson, UNIQUAC, UNIFAC)}
