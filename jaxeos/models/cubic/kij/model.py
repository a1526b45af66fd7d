"""How a Peng–Robinson model takes its k_ij from a table, and tells that it has."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, ClassVar, Self

import numpy as np

from jaxeos.arrays import Array, is_traced, namespace, read_only
from jaxeos.constants import T_REFERENCE
from jaxeos.errors import InputError
from jaxeos.models.cubic.cubic import Cubic
from jaxeos.models.cubic.functions import Function, Role
from jaxeos.models.cubic.kij import groups, tables
from jaxeos.models.cubic.kij.groups import ARRAYS, METHODS, Pair
from jaxeos.models.cubic.kij.ppr78 import by_groups, cohesion
from jaxeos.models.cubic.mixing import one_fluid
from jaxeos.models.parameters import Parameter, PerPair
from jaxeos.models.shipped import listing
from jaxeos.substances.components import Components

_ORIGINS = {
    "chemsep": "ChemSep's table for Peng–Robinson, from DECHEMA's data",
    "ppr78": "PPR78, a function of T from the molecules' groups",
    "e-ppr78": "E-PPR78, a function of T from the molecules' groups",
}


class _Structure(Parameter):
    can_be_fitted = False


@dataclass(frozen=True)
class _AtReference(PerPair):
    """k_ij, where a predicted pair reads as its value at 298.15 K."""

    model: Any = field(default=None, compare=False)

    def read(self, stored: Array, components: Components) -> Array:
        return self.model.kij_at(T_REFERENCE)


class WithTables(Cubic):
    """A cubic whose `kij` may be the name of one of its `_tables`."""

    _tables: ClassVar[tuple[str, ...]] = ()

    def _set_up(self, components: Components, values: dict[str, Any]) -> None:
        values = dict(values)
        own_groups, missing_pairs = values.pop("groups", None), values.pop("missing_pairs", None)
        table = tables.table_named(values.get("kij"))
        if own_groups is not None and table not in METHODS:
            raise InputError("groups is for PengRobinson78 with kij='ppr78' or 'e-ppr78': leave it out.")
        if missing_pairs is not None and table is None:
            raise InputError("missing_pairs is for a kij that names a table, such as kij='chemsep'.")
        if table in self._tables and values.get("mixing") in (None, one_fluid):
            if table in METHODS and values.get("alpha") not in (None, type(self).default_alpha):
                raise InputError(f"{METHODS[table]} was made for {self.title}'s own α: leave alpha out.")
            values |= tables.values_from(table, components, own_groups, missing_pairs)
            values["mixing"] = by_groups if "predicted" in values else None
        super()._set_up(components, values)
        if self._mixing is by_groups:
            self._check_groups()
            self._values["kij"] = self._where_given(self._values["kij"], self._values["predicted"])

    def _check_groups(self) -> None:
        """A saved model may have been edited."""
        predicted, shares, A, B = (self._stored(name) for name in ("predicted", *ARRAYS))
        count, size = len(self.components), (np.shape(shares) or [0])[-1]
        shapes = [(count, count), (count, size), *[(size * (size - 1) // 2,)] * 2]
        if count < 2 or size < 2 or list(map(np.shape, (predicted, shares, A, B))) != shapes:
            raise InputError(f"predicted, {', '.join(ARRAYS)} do not have the shapes of {count} components.")
        PerPair(low=-1e-200, high=len(METHODS) + 0.5).stored("predicted", predicted, count)

    def _where_given(self, kij: Array, predicted: Array) -> Array:
        upper = predicted[np.triu_indices(len(predicted), 1)]
        return read_only(namespace(kij, predicted).where(upper > 0, 0.0, kij))

    def _rules(self) -> dict[str, Parameter]:
        rules = super()._rules()
        if self._mixing is not by_groups:
            return rules
        fixed = {name: _Structure(np.shape(self._stored(name))) for name in ("predicted", "group_shares")}
        return rules | fixed | {"kij": _AtReference(model=self)}

    def _in_use(self, name: str) -> np.ndarray | None:
        if self._mixing is by_groups and name in ("group_A", "group_B"):
            return np.asarray(self._stored("group_A")) != 0
        return super()._in_use(name)

    def _with_stored(self, values: Mapping[str, Any]) -> Self:
        """As in the constructor, numbers for `kij` are the k_ij themselves, and end the prediction."""
        if self._mixing is by_groups and "kij" in values:
            predicted = values.get("predicted", read_only(np.zeros((len(self.components),) * 2)))
            values = {**values, "predicted": predicted, "kij": self._where_given(values["kij"], predicted)}
        return super()._with_stored(values)

    def _arguments(self, role: Role, function: Function) -> dict[str, Any]:
        if function is not by_groups:
            return super()._arguments(role, function)
        pairs = {x: PerPair().read(self._stored(x), self.components) for x in ("kij", "kij_T", "lij")}
        return pairs | {name: self._stored(name) for name in ("predicted", *ARRAYS)}

    def _kij_at(self, T: Array) -> Array:
        if self._mixing is not by_groups:
            return super()._kij_at(T)
        xp, given = namespace(self, T), PerPair().read(self._stored("kij"), self.components)
        omega_a, omega_b, _ = self.omegas()
        delta = (
            xp.sqrt(omega_a * self.Pc) / omega_b * xp.abs(1 + self.m * (1 - xp.sqrt(T[..., None] / self.Tc)))
        )
        pairs = cohesion(T, delta**2, *map(self._stored, ARRAYS))
        found = 1 - (pairs + xp.swapaxes(pairs, -1, -2)) / (2 * delta[..., :, None] * delta[..., None, :])
        drift = self.kij_T * (T[..., None, None] - T_REFERENCE)
        return xp.where(self._stored("predicted") > 0, found, given) + drift

    # Texts in the pytree would recompile a user's `jit` for each substance, so the values are recognised.

    def _origin(self) -> tuple[str | None, dict[Pair, float]]:
        """The table, if any, and the pairs that have a number instead."""
        if self._mixing not in (one_fluid, by_groups) or is_traced(self) or not self.components.are_named:
            return None, {}
        numbers = dict(zip(tables.all_pairs(self.components), self._stored("kij").tolist(), strict=True))
        if self._mixing is by_groups and (predicted := np.rint(self._stored("predicted"))).any():
            table = list(METHODS)[int(predicted.max()) - 1]
            return table, {pair: number for pair, number in numbers.items() if not predicted[pair]}
        listed = tables.in_chemsep(self.components, thorough=False) if any(numbers.values()) else {}
        if not any(number and numbers[pair] == number for pair, number in listed.items()):
            return None, {}
        return tables.CHEMSEP, {pair: x for pair, x in numbers.items() if listed.get(pair) != x}

    @property
    def sources(self) -> dict[str, str]:
        """A line of text for each parameter or substance whose values are those of a shipped table."""
        table, others = self._origin()
        if table is None:
            return super().sources
        names = tables.pair_names(list(others), self.components)
        rest = listing([f"{name} ({number:g})" for name, number in zip(names, others.values(), strict=True)])
        found = {"kij": _ORIGINS[table] + (rest and f", but for {rest}")}
        if table in METHODS:
            molecules = groups.assignments(table, None, self.components)
            if all(
                np.array_equal(x, self._stored(name)) for name, x in groups.arrays(table, molecules).items()
            ):
                each = zip(self.components.names, molecules, strict=True)
                found |= {name: f"the groups {groups.described(x)}" for name, x in each if x}
        return found

    def _shown(self, always: Any = ()) -> dict[str, str]:
        shown, (table, others) = super()._shown(always), self._origin()
        if self._mixing is by_groups:
            shown = {name: text for name, text in shown.items() if name not in ("predicted", *ARRAYS)}
        if table is None:
            return shown
        names = self.components.names
        given = {(names[i], names[j]): number for (i, j), number in others.items() if number}
        rest: list[Any] = [given] * bool(given) + [tables.ZERO] * (len(given) < len(others))
        missing = f", missing_pairs={rest if rest[1:] else rest[0]!r}" if rest else ""
        return shown | {"kij": f"kij={table!r}{missing}"}


def unused_tables(model: object) -> dict[str, list[Pair]]:
    """For a Peng–Robinson model with pairs at k_ij = 0: which of those each table has a value for."""
    if not isinstance(model, WithTables) or model.mixing not in (one_fluid, by_groups):
        return {}
    return tables.offers(model.components, np.asarray(model.kij))
