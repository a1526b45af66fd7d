"""What every model with association sites and a shipped table shares: all but its terms."""

from collections.abc import Mapping, Sequence
from typing import Any, ClassVar, Self

import equinox as eqx
import jax
import numpy as np

from jaxeos.arrays import Array, Flag, is_traced, namespace, shown
from jaxeos.errors import InputError
from jaxeos.models import parameter_sets
from jaxeos.models.builtin import BuiltIn
from jaxeos.models.fields import with_fields
from jaxeos.models.model import Limit
from jaxeos.models.parameters import Count, Parameter, PerPair
from jaxeos.substances.components import Components, Substances
from jaxeos.substances.labels import parameter_in_order

SITES: dict[str, Parameter] = dict.fromkeys(("na", "nb"), Count())


class WithSites(BuiltIn):
    """A model whose molecules may have `na` and `nb` sites. A subclass gives `_own_terms` and the data below.

    A component that lacks a required parameter takes all that is not given from the default set, as all do
    from the set that `parameters` names.
    """

    _all_rules: ClassVar[dict[str, Parameter]]  # with `SITES` among them
    _required: ClassVar[tuple[str, ...]]
    _bond: ClassVar[tuple[str, str]] = ("kappa_ab", "epsilon_k_ab")  # the names of its volume and its energy
    _defaults: ClassVar[dict[str, float]] = {}  # for what is neither given nor in a set
    _table: ClassVar[str]  # how the names of its files in data/ start
    _default_set: ClassVar[str] = "refit"

    # The components with sites. It is part of the program, so that the others pay nothing for association.
    _associating: tuple[int, ...] = eqx.field(static=True)

    def __init__(self, components: Substances, *, parameters: str | None = None, **values: Any) -> None:
        components = Components.of(components)
        self._set_up(components, values | self._completed(components, parameters, values))

    @property
    def sources(self) -> dict[str, str]:
        """Where the parameters come from, for each component that has those of a shipped set."""
        return {
            name: f'the shipped set "{row["set"]}"' + (f" ({row['source']})" if row.get("source") else "")
            for name, row in zip(self.components.names, self._shipped_rows(), strict=True)
            if row
        }

    @property
    def portable_name(self) -> str | None:
        if not type(self).__module__.startswith("jaxeos."):
            return None
        return " ".join(map(str, (self.short_name, *self._static().values(), self.gas_constant)))

    def _rules(self) -> dict[str, Parameter]:
        return self._all_rules

    def _set_up(self, components: Components, values: dict[str, Any]) -> None:
        rules = self._rules()
        if unknown := values.keys() - rules.keys():
            raise InputError(
                f"{type(self).__name__} takes no argument {min(unknown)!r}: it takes {', '.join(rules)}."
            )
        pairs = {name: rule.diagonal for name, rule in rules.items() if isinstance(rule, PerPair)}
        absent = {name: x for name, x in (pairs | self._defaults).items() if values.get(name) is None}
        self._store(components, rules, values | absent)
        self.__dict__.update(self._found_static(rules))

    def _with_stored(self, values: Mapping[str, Any]) -> Self:
        model = super()._with_stored(values)
        return with_fields(model, **model._found_static(values))

    def _static(self) -> dict[str, Any]:
        """The fields that are part of the program."""
        return {"_associating": self._associating}

    def _found_static(self, changed: Mapping[str, Any]) -> dict[str, Any]:
        """Those of them that follow from the changed parameters."""
        return {"_associating": self._having(*SITES)} if changed.keys() & SITES else {}

    def _having(self, *names: str) -> tuple[int, ...]:
        """The components for which one of these parameters is positive, or may be."""
        values = [self._stored(name) for name in names]
        if is_traced(*values):
            return tuple(range(len(self.components)))
        return tuple(np.flatnonzero((np.array(values) > 0).any(axis=0)).tolist())

    def _limits(self) -> list[Limit]:
        values = [self._stored(name) for name in (*SITES, *self._bond)]
        na, nb, volume, energy = map(namespace(values).asarray, values)
        sites, (volume_name, energy_name) = (na > 0) | (nb > 0), self._bond
        return [
            self._limit(
                sites | ~((volume > 0) | (energy > 0)),
                f"{volume_name} or {energy_name} is given for {{}}, with no association sites: give na and "
                "nb too (1 and 1 for water or an alcohol).",
            ),
            self._limit(
                ~sites | ((volume > 0) & (energy >= 0)) | self._needing_no_bond(),
                f"na or nb gives association sites to {{}}: give a positive {volume_name} and an "
                f"{energy_name} too.",
            ),
        ]

    def _needing_no_bond(self) -> Flag:
        """The components whose sites may go without a bond of their own."""
        return False

    def _limit(self, holds: Array, sentence: str) -> Limit:
        """A condition on each component, whose sentence names those that fail it."""
        failed = [] if is_traced(holds) else np.flatnonzero(~holds).tolist()
        return holds, sentence.format(" and ".join(self.components.names[i] for i in failed))

    def _shown(self, always: Any = ()) -> dict[str, str]:
        sets = {row.get("set") for row in self._shipped_rows()}
        named = {"parameters": f"parameters={sets.pop()!r}"} if len(sets) == 1 and None not in sets else {}
        return super()._shown(always) | named

    def _shipped_rows(self) -> list[parameter_sets.Row]:
        """Each component's row, or an empty one. It is told by the values, so the model need hold no text."""
        names = [name for name, rule in self._rules().items() if not isinstance(rule, PerPair)]
        stored = [self._stored(name) for name in names]
        if is_traced(*stored) or any(np.shape(x) != (len(self.components),) for x in stored):
            return [{}] * len(self.components)
        rows = [row for table in parameter_sets.sets(self._table).values() for row in table.values()]

        def row_with(values: Sequence[float]) -> parameter_sets.Row:
            own = dict(zip(names, values, strict=True))
            matching = (
                row
                for row in rows
                if all(x == float(row.get(name) or self._defaults.get(name, 0)) for name, x in own.items())
            )
            return next(matching, {})

        return [row_with(values) for values in np.array([getattr(self, name) for name in names]).T.tolist()]

    @classmethod
    def _completed(cls, components: Components, parameters: str | None, given: dict[str, Any]) -> dict:
        """Every per-component parameter, with those of the named set where the given ones leave gaps."""
        count = len(components)
        values = {
            name: parameter_in_order(name, given.get(name), components)
            for name, rule in cls._all_rules.items()
            if not isinstance(rule, PerPair)
        }
        values = {name: [None] * count if value is None else value for name, value in values.items()}
        listed = {
            name: _one_each(name, value, count)
            for name, value in values.items()
            if isinstance(value, list | tuple)
        }
        for index in range(count):
            gaps = [name for name, value in listed.items() if value[index] is None]
            row: Mapping[str, Any] = cls._defaults
            if parameters is not None or not set(gaps).isdisjoint(cls._required):
                one = jax.tree.map(lambda x, index=index: x[index : index + 1], components)
                row = cls._defaults | cls._shipped(one, parameters)
            for name in gaps:
                listed[name][index] = row.get(name)
        return values | listed

    @classmethod
    def _shipped(cls, one: Components, parameters: str | None) -> dict[str, Any]:
        """One component's values in a set, but for the zeros, which stand for what it does not have."""
        try:
            _, row = parameter_sets.look_up(
                cls._table, cls._default_set if parameters is None else parameters, one
            )
        except InputError:
            if parameters is not None:
                raise
            *first, last = cls._required
            raise InputError(
                f"{cls.title} has no shipped parameters for {one.names[0]}: give {', '.join(first)} and "
                f"{last}" + (", or read them from a file." if hasattr(cls, "from_file") else ".")
            ) from None
        return {name: x[0] for name, x in row.items() if x[0] != 0 or name in cls._required}


def _one_each(name: str, values: Sequence[Any], count: int) -> list[Any]:
    if len(values) != count:
        raise InputError(
            f"{name} must be a number or one value for each of the {count} components, not {shown(values)}."
        )
    return list(values)
