"""The contract between an equation of state and everything that is computed from it."""

import abc
import contextlib
import difflib
import functools
import inspect
from collections.abc import Collection, Iterator, Mapping
from typing import Any, NamedTuple, Self

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np

from jaxeos.arrays import (
    Array,
    Flag,
    Numbers,
    PerComponent,
    Scalar,
    all_true,
    is_traced,
    read_only,
    real_array,
    shown,
)
from jaxeos.constants import R
from jaxeos.errors import InputError
from jaxeos.models.fields import checked_fields, field_rules, with_fields
from jaxeos.models.parameters import CONSTANT_RULES, Parameter, Pytree, constant_rules
from jaxeos.models.term import Term
from jaxeos.models.trial import shapes_of, try_out, try_out_term
from jaxeos.runtime.packing import Layout, flattened
from jaxeos.substances.components import Components
from jaxeos.substances.ideal_gas import ideal_helmholtz
from jaxeos.substances.labels import feed_in_order, name_components

Limit = tuple[Flag, str]  # whether a condition on the parameters holds, and the sentence to say if not

_PLAIN = frozenset({"components", "replace", "title", "gas_constant", "portable_name", "stated_range"})
_TRIED: set[Layout] = set()


class Range(NamedTuple):
    """Where an equation is known to hold, in K and Pa."""

    T_min: Scalar
    T_max: Scalar
    P_max: Scalar


class Model(eqx.Module):
    """An equation of state. Subclass it, declare the parameters as fields, and write `F` and `min_volume`.

    A model is an immutable pytree. Its first argument is one name or `Component`, or a list of them.
    `model + term` is a model with a `Term` more. A subclass may set `gas_constant`, in J/(mol K).

    >>> class Berthelot(je.Model):
    ...     a: jax.Array
    ...     b: jax.Array
    ...
    ...     def F(self, T, V, n):
    ...         attraction = (n @ jnp.sqrt(self.a)) ** 2 / (je.R * T**2 * V)
    ...         return -n.sum() * jnp.log1p(-(n @ self.b) / V) - attraction
    ...
    ...     def min_volume(self, T, n):
    ...         return n @ self.b
    >>> own = Berthelot("propane", a=347.0, b=9.05e-5)
    >>> round(float(je.state(own, T=300.0, P=1e5).Z), 4)
    0.9848
    """

    components: Components = eqx.field(converter=Components.of)

    gas_constant = R
    _only_real_loops = False

    @abc.abstractmethod
    def F(self, T: Scalar, V: Scalar, n: PerComponent) -> Scalar:
        """The residual Helmholtz energy over RT (mol), at T (K), total volume V (m³) and amounts n (mol)."""

    @abc.abstractmethod
    def min_volume(self, T: Scalar, n: PerComponent) -> Scalar:
        """The total volume (m³) at or below which F has no meaning: for a cubic, the co-volume."""

    def F_ideal(self, T: Scalar, V: Scalar, n: PerComponent) -> Scalar:
        """Optional: the ideal gas's Helmholtz energy over RT (mol), in place of the components' Cp."""
        return ideal_helmholtz(self.components.cp_ideal, self.gas_constant, T, V, jnp.asarray(n))

    def volume_guess(self, T: Scalar, P: Scalar, z: PerComponent) -> tuple[Scalar, Scalar | None] | None:
        """Optional: molar volumes (m³/mol) close to the densest and the lightest root, for F to confirm.

        With None for the lightest, the other need only lie on the liquid branch. Denser branches are ignored.
        """
        return None

    def critical_guess(self) -> tuple[PerComponent, PerComponent] | None:
        """Optional: T (K) and V (m³/mol) close to the model's critical point of each pure component."""
        return None

    def why_undefined(self, T: float) -> str | None:
        """Optional: the reason to report where F is not a real number at T (K)."""
        return None

    def stated_range(self, z: Array | None = None) -> Range | None:
        """Optional: T_min, T_max (K) and P_max (Pa) at the mole fractions z. Beyond is a `RangeWarning`.

        >>> je.Reference("water").stated_range()
        Range(T_min=273.16, T_max=2000.0, P_max=1000000000.0)
        """
        return None

    def terms(self, T: Numbers, V: Numbers, n: Numbers) -> dict[str, Scalar]:
        """The named contributions (mol) that sum to F, at one T (K), total volume V (m³) and amounts n (mol).

        >>> parts = je.PengRobinson("propane").terms(300.0, 1e-3, [1.0])
        >>> {name: round(float(value), 3) for name, value in parts.items()}
        {'repulsion': 0.058, 'attraction': -0.435}
        """
        T, V, n = real_array("T", T), real_array("V", V), real_array("n", feed_in_order(n, self.components))
        if T.shape or V.shape or n.shape != (len(self.components),):
            raise InputError(
                f"terms takes one T, one V and {len(self.components)} amount(s) n: use jax.vmap for more."
            )
        return self._terms(*map(jnp.asarray, (T, V, n)))

    @property
    def parameters(self) -> dict[str, Any]:
        """Every parameter that `replace` accepts, by name: the model's own, then its components' constants.

        >>> list(je.PengRobinson("water").parameters)[:3]
        ['m', 'kij', 'kij_T']
        """
        return {name: parameter(self, name) for name in all_rules(self)}

    def replace(self, **parameters: Any) -> Self:
        """A new model with the named parameters changed. The values may be traced.

        >>> model = je.PengRobinson(["methane", "n-butane"]).replace(kij=0.03, Tc=[190.6, 425.2])
        >>> float(model.kij[1, 0])
        0.03
        """
        require_model(self)
        own = self._rules()
        rules = own if parameters.keys() <= own.keys() else all_rules(self)
        for name in parameters.keys() - rules.keys():
            refuse_unused(self, name)
            close = "".join(
                f" (did you mean {match}?)" for match in difflib.get_close_matches(name, rules, 1)
            )
            raise InputError(
                f"{name_of(self)} has no parameter {shown(name)}{close}: it has {', '.join(rules)}."
            )
        model = self
        stored = {name: rules[name].checked(name, x, self.components) for name, x in parameters.items()}
        if constants := {name: stored.pop(name) for name in parameters if name not in own}:
            model = with_fields(model, components=self.components.with_constants(**constants))
        model = model._with_stored(stored) if stored else model
        if Pytree in [type(rules[name]) for name in stored]:
            model._try_out_once()
        model._check()
        return model

    def __add__(self, term: Term) -> "Composed":
        return Composed(self, term)

    __radd__ = __add__

    def __getattribute__(self, name: str) -> Any:
        # Equinox makes a pytree of each method that is looked up, which takes longer than a flash.
        is_plain = name[0] == "_" or name in _PLAIN
        return object.__getattribute__(self, name) if is_plain else super().__getattribute__(name)

    def __setstate__(self, state: dict[str, object]) -> None:
        self.__dict__.update(jax.tree.map(read_only, state))

    def __init_subclass__(cls) -> None:
        # A dataclass would take what a field inherits under its name for its default.
        for name in inspect.get_annotations(cls).keys() & {"terms", "gas_constant"} - vars(cls).keys():
            setattr(cls, name, eqx.field())

    def __check_init__(self) -> None:
        # Equinox calls this after any constructor, so a user's model needs none.
        self._settle()
        self._check()

    # The rest is how parameters are held. Here they are the fields; the library's own models override it.

    def _rules(self) -> dict[str, Parameter]:
        return field_rules(self)

    def _constant_rules(self) -> dict[str, Parameter]:
        return constant_rules(self.components.cp_ideal.shape)

    def _feed(self) -> Array | None:
        return None

    def _stored(self, name: str) -> Any:
        return getattr(self, name)

    def _in_use(self, name: str) -> np.ndarray | None:
        return None

    def _starts(self, names: Collection[str]) -> dict[str, Any]:
        return {}

    def _with_stored(self, values: Mapping[str, Any]) -> Self:
        return with_fields(self, **values)

    def _terms(self, T: Scalar, V: Scalar, n: PerComponent) -> dict[str, Scalar]:
        return {type(self).__name__: self.F(T, V, n)}

    def _limits(self) -> list[Limit]:
        """The conditions that join several parameters."""
        return []

    def _check(self) -> None:
        for holds, sentence in self._limits():
            if not is_traced(holds) and not all_true(holds):
                raise InputError(sentence)

    def _is_valid(self) -> jax.Array:
        leaves = [leaf for leaf in jax.tree.leaves(self) if eqx.is_inexact_array(leaf)]
        conditions = [~jnp.isinf(leaf) for leaf in leaves] + [holds for holds, _ in self._limits()]
        return jnp.concatenate([jnp.ravel(condition) for condition in conditions]).all()

    def _settle(self) -> None:
        self.__dict__.update(checked_fields(self, self.components, trees=False))
        Parameter((), low=0.0).stored("gas_constant", self.gas_constant, 1)
        self._settle_shapes(self._rules())

    def _settle_shapes(self, rules: dict[str, Parameter]) -> None:
        """Take the first reading of these parameters on which the user's code runs, or say why not."""
        faults = []
        for model in self._readings(rules):
            try:
                model._try_out_once()
            except InputError as fault:
                faults.append(fault)
            else:
                return self.__dict__.update(model.__dict__)
        raise faults[0]

    def _readings(self, rules: dict[str, Parameter]) -> Iterator[Self]:
        """As they are; with a dict as a value for each component; and then with a number as that of all."""
        yield self

        def spread(model: Self, names: list[str]) -> Self:
            return model._with_stored(
                {x: Parameter().checked(x, self._stored(x), self.components) for x in names}
            )

        values = {name: self._stored(name) for name in rules}
        dicts = [
            name
            for name, x in values.items()
            if isinstance(x, Mapping) and name_components(x, self.components)
        ]
        numbers = [name for name, rule in rules.items() if rule.shape == ()]
        model = spread(self, dicts)
        for names in ([], numbers, *([other for other in numbers if other != name] for name in numbers)):
            yield spread(model, names)

    def _try_out_once(self) -> None:
        layout = None
        with contextlib.suppress(TypeError):  # A leaf may have no hash.
            layout = flattened(self)[0]
        if layout not in _TRIED:
            self._try_out(np.ones(()), np.ones(len(self.components)))
            _TRIED.update(filter(None, [layout]))

    def _try_out(self, one: Array, n: PerComponent) -> None:
        owner, given = type(self).__name__, f"for {len(n)} component(s) and {shapes_of(self._rules())}"
        requirement = f"F and min_volume of {owner} must each give one number {given}"
        try_out(
            requirement,
            lambda m, x, n: (m.F(x, x, n), m.min_volume(x, n)),
            self,
            one,
            n,
            numbers=2,
            strict=False,
        )
        if has_own_ideal_gas(self):
            try_out(f"F_ideal of {owner} must give one number {given}", type(self).F_ideal, self, one, one, n)


class Composed(Model):
    """A model with terms added: what `model + term` gives. The parameters of all read as attributes."""

    _bare: Model  # without its components, which the pytree must hold only once
    _added: tuple[Term, ...]

    portable_name = None

    def __init__(self, model: Model, term: Term) -> None:
        require_model(model)
        if not isinstance(term, Term):
            raise InputError(f"Only an instance of a je.Term can be added to a model, not {shown(term)}.")
        taken = all_rules(model)
        if twice := [name for name in field_rules(term) if name in taken]:
            raise InputError(
                f"{name_of(model)} and {type(term).__name__} both have a parameter named {twice[0]}: "
                "rename the term's."
            )
        self.components = model.components
        self._bare = with_fields(base_of(model), components=None)
        self._added = (
            *added_to(model),
            with_fields(term, **checked_fields(term, model.components, trees=True)),
        )

    def F(self, T: Scalar, V: Scalar, n: PerComponent) -> Scalar:
        return base_of(self).F(T, V, n) + sum(term.F(T, V, jnp.asarray(n)) for term in self._added)

    def min_volume(self, T: Scalar, n: PerComponent) -> Scalar:
        return base_of(self).min_volume(T, n)

    def F_ideal(self, T: Scalar, V: Scalar, n: PerComponent) -> Scalar:
        return base_of(self).F_ideal(T, V, n)

    def volume_guess(self, T: Scalar, P: Scalar, z: PerComponent) -> tuple[Scalar, None] | None:
        """Only a mark of the liquid branch carries over: a term can make a root where the base has none."""
        mark = liquid_mark(base_of(self), T, P, z)
        return None if mark is None else (mark, None)

    def why_undefined(self, T: float) -> str | None:
        return base_of(self).why_undefined(T)

    def stated_range(self, z: Array | None = None) -> Range | None:
        return base_of(self).stated_range(z)

    @property
    def gas_constant(self) -> float:  # type: ignore[override]
        return base_of(self).gas_constant

    def __getattr__(self, name: str) -> Any:
        if "_added" in self.__dict__ and name[0] != "_":
            owners = (term for term in self._added if name in vars(term))
            if (owner := next(owners, None)) is not None:
                return getattr(owner, name)
            # A method of the base would know nothing of the terms, which only k_ij is free of.
            is_property = isinstance(getattr(type(self._bare), name, None), property)
            if (
                is_property
                or name == "kij_at"
                or name in vars(self._bare)
                or name in (*all_rules(self), *CONSTANT_RULES)
            ):
                return getattr(base_of(self), name)
        raise AttributeError(f"This model with added terms has no attribute or parameter {name!r}")

    def __repr__(self) -> str:
        return " + ".join(map(repr, (base_of(self), *self._added)))

    def _rules(self) -> dict[str, Parameter]:
        return functools.reduce(dict.__or__, map(field_rules, self._added), base_of(self)._rules())

    def _constant_rules(self) -> dict[str, Parameter]:
        return base_of(self)._constant_rules()

    def _feed(self) -> Array | None:
        return self._bare._feed()

    def _stored(self, name: str) -> Any:
        owner = next((term for term in self._added if name in field_rules(term)), None)
        return self._bare._stored(name) if owner is None else getattr(owner, name)

    def _in_use(self, name: str) -> np.ndarray | None:
        return self._bare._in_use(name) if name in base_of(self)._rules() else None

    def _starts(self, names: Collection[str]) -> dict[str, Any]:
        return base_of(self)._starts(names)

    def _with_stored(self, values: Mapping[str, Any]) -> Self:
        left, added = dict(values), []
        for term in self._added:
            added.append(with_fields(term, **{x: left.pop(x) for x in field_rules(term) if x in left}))
        bare = with_fields(base_of(self)._with_stored(left), components=None)
        return with_fields(self, _bare=bare, _added=tuple(added))

    def _terms(self, T: Scalar, V: Scalar, n: PerComponent) -> dict[str, Scalar]:
        base = base_of(self)
        named = dict(base.terms(T, V, n) if callable(base.terms) else base._terms(T, V, n))
        for term in self._added:
            name = type(term).__name__
            named[name] = named.get(name, 0.0) + term.F(T, V, n)
        return named

    def _limits(self) -> list[Limit]:
        return base_of(self)._limits()

    def _check(self) -> None:
        base_of(self)._check()

    def _settle(self) -> None:
        self._settle_shapes(field_rules(self._added[-1]))  # The earlier parts are settled.

    def _try_out(self, one: Array, n: PerComponent) -> None:
        base_of(self)._try_out_once()
        for term in self._added:
            try_out_term(term, one, n)


def require_model(model: object) -> None:
    if Model not in type(model).__mro__:  # isinstance of an abstract class is slow.
        raise InputError(
            f"model must be an equation of state, such as je.PengRobinson('water'), not {shown(model)}."
        )
    if model.components.Tc.ndim > 1:  # type: ignore[attr-defined]
        raise InputError("model is a stack of models, where one is needed: map over it with jax.vmap.")


def base_of(model: Model) -> Model:
    """The model without the terms that were added to it."""
    return with_fields(model._bare, components=model.components) if type(model) is Composed else model


def added_to(model: Model) -> tuple[Term, ...]:
    return model._added if type(model) is Composed else ()


def name_of(model: Model) -> str:
    """As in "PengRobinson + Correction"."""
    return " + ".join(type(part).__name__ for part in (base_of(model), *added_to(model)))


def is_valid(model: Model) -> jax.Array:
    """Whether the parameters are usable: the traced counterpart of the checks that raise."""
    return model._is_valid()


def own_rules(model: Model) -> dict[str, Parameter]:
    """The rule of each of the model's own parameters."""
    return model._rules()


def all_rules(model: Model) -> dict[str, Parameter]:
    """The same, and then those of its components' constants."""
    own = model._rules()
    return own | model._constant_rules() | own


def refuse_unused(model: Model, name: object) -> None:
    """Refuse a constant of the components that is no parameter of this model."""
    if name in constant_rules(()) and name not in all_rules(model):
        raise InputError(
            f"{name_of(model)} does not use {name}, which only describes the fluid: "
            "change the equation's coefficients instead."
        )


def own_feed(model: Model) -> Array | None:
    """The mole fractions that come with a blend. In a traced model that is no blend they are zeros."""
    return model._feed()


def stored_parameter(model: Model, name: str) -> Any:
    """The leaf that holds a parameter or a constant, which for a matrix of pairs has one number a pair."""
    return model._stored(name) if name in model._rules() else getattr(model.components, name)


def in_use(model: Model, name: str) -> np.ndarray | None:
    """Flags for the stored numbers of a parameter that are no mere fillers, or None if it has no fillers."""
    flags = model._in_use(name)
    return None if flags is None or flags.all() else flags


def ready_to_fit(model: Model, names: Collection[str]) -> Model:
    """The model with a start for each of these parameters that has no slope where it stands."""
    starts = model._starts(names)
    return model.replace(**starts) if starts else model


def parameter(model: Model, name: str) -> Any:
    """A parameter or a constant, as it reads. An array is the caller's own, to change at will."""
    rule = model._rules().get(name)
    value = rule.read(model._stored(name), model.components) if rule else getattr(model.components, name)
    return value.copy() if type(value) is np.ndarray else value


def has_own_ideal_gas(model: Model) -> bool:
    return type(model._bare if type(model) is Composed else model).F_ideal is not Model.F_ideal


def liquid_mark(model: Model, T: Scalar, P: Scalar, z: PerComponent) -> Scalar | None:
    """The molar volume by which a model marks its liquid branch, if that is all that it guesses."""
    dense, light = model.volume_guess(T, P, z) or (None, None)
    return dense if light is None else None


def has_only_real_loops(model: Model) -> bool:
    """Whether F is known to have no false branch between its vapour and its liquid, which saves a search."""
    return model._only_real_loops


def has_stated_range(model: Model) -> bool:
    return type(model._bare if type(model) is Composed else model).stated_range is not Model.stated_range


def lacking(model: Model, constant: str) -> list[str]:
    """The components that lack a constant for which the model has no substitute."""
    names = model.components.lacking(constant)
    if not (names and constant == "cp_ideal" and has_own_ideal_gas(model)):
        return names
    if model.components.Tc.ndim > 1:
        return []
    # Its own F_ideal may still build on the components' Cp.
    value = model.F_ideal(jnp.array(300.0), jnp.array(1.0), jnp.ones(len(model.components)))
    return [] if is_traced(value) or np.isfinite(value) else names


def require(model: Model, constant: str, purpose: str) -> None:
    if lacking(model, constant):
        model.components.require(constant, purpose)
