"""A multi-fluid model that takes its numbers from a shipped table, and how it holds them."""

import abc
import functools
from collections.abc import Mapping
from typing import Any, ClassVar, Self

import jax.numpy as jnp
import numpy as np

from jaxeos.arrays import Array, PerComponent, Scalar, frozen, is_traced, real_array, shown
from jaxeos.errors import InputError
from jaxeos.models.builtin import set_up
from jaxeos.models.model import Limit, Range
from jaxeos.models.multiparameter import fillers, pairs, tables, zeros
from jaxeos.models.multiparameter.coefficients import (
    DEPARTURE,
    FAMILIES,
    PAIR_RULES,
    Row,
    family_of,
    fixed_rules,
    rules_for,
    widths_of,
)
from jaxeos.models.multiparameter.ideal_gas import SINGLE, ideal_energy
from jaxeos.models.multiparameter.multifluid import MultiFluid
from jaxeos.models.parameters import POSITIVE, Parameter, by_pair
from jaxeos.substances.component import Component
from jaxeos.substances.components import Components, Substances, as_list
from jaxeos.substances.labels import feed_in_order

_AS_IN_TABLE = ("T_reducing", "rho_reducing", "R_ideal", "T_min", "T_max", "P_max", "liquid_guess", *SINGLE)
_ROWS = [name for family in (*FAMILIES, DEPARTURE) for names in family for name in names]


class Published(MultiFluid):
    """What `Reference` and `GERG2008` share."""

    _fluid_table: ClassVar[str]
    _pair_table: ClassVar[str]
    _lacks: ClassVar[str]  # starts the sentence about a fluid that is not in the table

    def _fill_in(
        self,
        substances: Substances,
        zero: str | None,
        given: dict[str, Any],
        blend: tuple[str, Row] | None = None,
        missing_pairs: str | None = None,
        departure: str | None = None,
    ) -> None:
        known, zero = tables.table(self._fluid_table)["fluids"], zeros.zero_named(zero)
        entries = as_list(substances.identities if isinstance(substances, Components) else substances)
        names = [tables.fluid_named(entry, known, self._lacks) for entry in entries]
        rows = [known[name] for name in names]
        labels = [
            x.name if isinstance(x, Component) else name for x, name in zip(entries, names, strict=True)
        ]
        components = Components.of(list(map(tables.described, labels, rows)))
        given = {name: value for name, value in given.items() if value is not None}

        values: dict[str, Any] = {name: np.array([row[name] for row in rows], float) for name in _AS_IN_TABLE}
        values["gas_constant"] = self._gas_constant_of(rows)
        values["critical_ratios"] = [[x["Tc"] / x["T_reducing"], x["Vc"] * x["rho_reducing"]] for x in rows]
        # All pure fluids have one layout, and so one set of programs.
        values |= _of_pure_fluid(self._fluid_table, names[0]) if len(rows) == 1 else _coefficients(rows)
        if blend and zero in zeros.SATURATED and "zeros" in blend[1]:
            offsets = [zeros.offsets(zero, *blend)] * len(rows)
        else:
            offsets = [zeros.offsets(zero, name, known[name]) for name in names]
        values["H_offset"], values["S_offset"] = np.array(offsets, float).T
        if len(rows) > 1:
            fluids = list(zip(names, rows, strict=True))
            values |= pairs.pair_values(self._pair_table, fluids, components, given, missing_pairs, departure)
            values["blend"] = np.array(blend[1]["z"]) / sum(blend[1]["z"]) if blend else 0.0
            given = {name: value for name, value in given.items() if name not in PAIR_RULES}
        self._set_up(components, values)
        self.__dict__.update(vars(self.replace(**given)) if given else {})

    @abc.abstractmethod
    def _gas_constant_of(self, rows: list[Row]) -> float: ...

    def _set_up(self, components: Components, values: dict[str, Any]) -> None:
        count, departures = len(components), tuple(values.get("departures", ()))
        rules = rules_for(count, len(departures), widths_of(values))
        self._store(components, rules | fixed_rules(count), values)
        self.__dict__["_departures"] = departures

    def replace(self, **parameters: Any) -> Self:
        for name in PAIR_RULES.keys() & parameters.keys() & self._values.keys():
            if isinstance(parameters[name], Mapping):
                entries = by_pair(name, parameters[name], self.components, PAIR_RULES[name])
                parameters[name] = pairs.with_entries(name, self._values[name], entries, self.components)
        return super().replace(**parameters)

    def F_ideal(self, T: Scalar, V: Scalar, n: PerComponent) -> Scalar:
        own = {name: x for name, x in self._values.items() if name.startswith(("ideal_", "H_", "S_", "T_r"))}
        own["R_ideal"] = frozen(self._values["R_ideal"])
        return ideal_energy(own, self.gas_constant, T, V, jnp.asarray(n))

    @property
    def gas_constant(self) -> float:  # type: ignore[override]
        """The equation's own, in J/(mol K)."""
        value = self._values["gas_constant"]
        return value.item() if type(value) is np.ndarray and not value.ndim else frozen(value)

    @property
    def z(self) -> Array | None:
        """The mole fractions of a blend, and otherwise None."""
        z = self._feed()
        return z.copy() if type(z) is np.ndarray else z

    @property
    def papers(self) -> dict[str, str]:
        """Where the equation of each component, and the parameters of each pair, were published."""
        found = {one.name: one.sources.get("equation", "") for one in self.components.identities}
        known = tables.table(self._fluid_table)["fluids"]
        names = [
            name for one in self.components.identities for name in known if known[name]["cas"] == one.cas
        ]
        for place, first in enumerate(names):
            for second in names[place + 1 :]:
                if pair := tables.pairs_in(self._pair_table).get((first, second)):
                    found[f"{first} + {second}"] = tables.table(self._pair_table)["papers"][pair[-1]]
        return found

    def stated_range(self, z: Array | None = None) -> Range:
        """A mixture's is the mean of its components', by mole fraction. Without z, they count alike."""
        ends = [self._values[name] for name in Range._fields]
        if ends[0].shape == (1,) and type(ends[0]) is np.ndarray:
            return Range(*(end.item() for end in ends))
        if type(z) is not np.ndarray:
            z = self._feed() if z is None else real_array("z", feed_in_order(z, self.components))
        if z is None:
            return Range(*(end.mean(-1) for end in ends))
        if z.shape[-1:] != ends[0].shape[-1:]:
            raise InputError(f"z must have one amount for each component, not {shown(z)}.")
        if z.ndim == ends[0].ndim == 1 and type(z) is type(ends[0]) is np.ndarray:  # for one quick point
            return Range(*(np.dot(ends, z) / sum(z.tolist())).tolist())
        return Range(*((z * end).sum(-1) / z.sum(-1) for end in ends))

    @property
    def portable_name(self) -> str | None:
        is_ours = type(self).__module__.startswith("jaxeos.")
        return f"{self.short_name} {self._departures} {' '.join(sorted(self._values))}" if is_ours else None

    def _feed(self) -> Array | None:
        z = self._values.get("blend")
        if type(z) is np.ndarray:
            return z if np.count_nonzero(z) else None
        return frozen(z) if z is not None and (is_traced(z) or z.any()) else None

    def _rules(self) -> dict[str, Parameter]:
        widths = tuple((name, self._values[name].shape[-1]) for name in _ROWS if name in self._values)
        return rules_for(self._values["T_min"].shape[-1], len(self._departures), widths)

    def _in_use(self, name: str) -> np.ndarray | None:
        return fillers.in_use(name, self._values, self._departures)

    def _constant_rules(self) -> dict[str, Parameter]:
        return {"molar_mass": POSITIVE}

    def _limits(self) -> list[Limit]:
        if (F := self._values.get("F_ij")) is None:
            return []
        idle = np.setdiff1d(np.arange(F.shape[-1]), self._departures).astype(int)
        holds = F[..., idle] == 0
        i, j = np.triu_indices(len(self.components), 1)
        failed: Any = [] if is_traced(holds) else idle[np.flatnonzero(~np.asarray(holds))[:1]]
        named = "".join(
            f" for {self.components.names[i[x]]} with {self.components.names[j[x]]}" for x in failed
        )
        sentence = (
            f"F_ij must be zero{named}, as no departure function is published for that pair: lend it one, "
            f"as in {type(self).__name__}(names, departure='generalized')."
        )
        return [(holds, sentence)] if idle.size else []

    def __getattr__(self, name: str) -> Any:
        if "_values" in self.__dict__ and name in self._values and name not in self._rules():
            return self._values[name]
        return super().__getattr__(name)

    def _named(self) -> str | list[str]:
        """The first argument of the constructor."""
        return list(self.components.names)

    def __repr__(self) -> str:
        """With the zero, and the parameters that are not the published ones."""
        start = f"{type(self).__name__}({self._named()!r}"
        if is_traced(self) or not self.components.are_named:
            return f"{start}, ...)"
        changes = [found for zero in (None, *zeros.ZEROS) if (found := self._changes(zero)) is not None]
        least = min(reversed(changes), key=len, default=["..."])
        return ", ".join([start, *least]) + ")"

    def _changes(self, zero: str | None) -> list[str] | None:
        named, original = self._named(), object.__new__(type(self))
        try:
            if isinstance(named, str):
                original = type(self)(named, zero=zero, missing_pairs="lorentz-berthelot")  # type: ignore[call-arg, arg-type]
            else:
                original._fill_in(self.components, zero, {}, missing_pairs="lorentz-berthelot")
        except InputError:
            return None
        own, published = {name: self._values[name] for name in self._rules()}, vars(original)["_values"]
        changed = [name for name, x in own.items() if not np.array_equal(x, published.get(name, ()))]
        values = (f"{name}={own[name].item() if own[name].size == 1 else '...'}" for name in changed)
        return [*([f"zero={zero!r}"] if zero else []), *values]


def _coefficients(rows: list[Row], among: list[Row] | None = None) -> dict[str, np.ndarray]:
    return {name: x for family in FAMILIES for name, x in family_of(rows, family, among).items()}


@functools.cache
def _of_pure_fluid(table: str, name: str) -> dict[str, np.ndarray]:
    known = tables.table(table)["fluids"]
    return _coefficients([known[name]], list(known.values()))


def tables_of(model: Published) -> dict[str, Any]:
    """What a file must hold beside the parameters."""
    fixed = {name: np.asarray(getattr(model, name)).tolist() for name in fixed_rules(len(model.components))}
    return fixed | {"departures": list(vars(model)["_departures"])}


def restore(model: Published, components: Components, parameters: Row, fixed: Row) -> None:
    """Fill in a model from a file, with no look at the shipped tables."""
    count, places = len(components), fixed.get("departures")
    is_valid = isinstance(places, list) and all(type(x) is int for x in places)
    if not is_valid or places != sorted(set(places or ()) & set(range(count * (count - 1) // 2))):
        raise InputError(f"departures must be places among the pairs, in order, not {shown(places)}.")
    if places and "departure_n" not in parameters:
        raise InputError("parameters lacks departure_n.")
    expected = rules_for(count, len(places), widths_of(parameters)), {*fixed_rules(count), "departures"}
    for label, found, wanted in zip(("parameters", "tables"), (parameters, fixed), expected, strict=True):
        if odd := found.keys() ^ set(wanted):
            has = "has the unknown key" if min(odd) in found else "lacks"
            raise InputError(f"{label} {has} {shown(min(odd))}.")
    set_up(model, components, {**parameters, **fixed})
