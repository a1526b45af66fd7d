"""A rule over an activity model: as a user gives it, and as the one function that a cubic holds."""

import functools
import inspect
from dataclasses import dataclass
from typing import Any, ClassVar

import jax.numpy as jnp

from jaxeos.arrays import Numbers, PerComponent, Scalar
from jaxeos.constants import R
from jaxeos.errors import InputError
from jaxeos.models.cubic.functions import ACTIVITY, Function, Role, arguments, name_of
from jaxeos.models.cubic.gibbs import rules
from jaxeos.models.cubic.gibbs.activity import Activity, Values
from jaxeos.models.cubic.gibbs.named import NAMED
from jaxeos.models.parameters import Parameter
from jaxeos.substances.components import Components

_RULE = Role("mixing", "mixing rule", ("x", "e", "b", "g"), "")
_CONSTANTS = {"Lambda": Parameter((), low=0.0), "q1": Parameter((), high=0.0), "q2": Parameter(())}


@dataclass(frozen=True)
class Combined:
    """The mixing rule `(T, x, a, b, ...)` whose parameters are those of a `rule` and of its `energy`."""

    rule: Function
    energy: Function

    def __call__(
        self, T: Scalar, x: PerComponent, a: PerComponent, b: PerComponent, gas: Scalar = R, /, **values: Any
    ) -> tuple[Scalar, Scalar]:
        if x.size == 1:
            return a[0], b[0]
        own = {name: values.pop(name) for name in arguments(_RULE, self.rule)}
        g = jnp.asarray(self.energy(T, x, **values), float)
        e, b_mixture = self.rule(x, a * (1 / (gas * b)) * (1 / T), b, g, **own)
        return e * b_mixture * gas * T, b_mixture

    @functools.cached_property
    def __signature__(self) -> inspect.Signature:
        of_energy, of_rule = self.of_energy, arguments(_RULE, self.rule)
        if twice := of_energy.keys() & of_rule.keys():
            raise InputError(
                f"{ACTIVITY.label(self.energy)} cannot have a parameter named {min(twice)}, "
                "which its mixing rule uses already."
            )
        kind = inspect.Parameter
        leading = [kind(f"_{name}", kind.POSITIONAL_ONLY) for name in "Txab"]
        further = [kind(name, kind.KEYWORD_ONLY, default=x) for name, x in (of_energy | of_rule).items()]
        return inspect.Signature(leading + further)

    @property
    def __name__(self) -> str:
        return f"{RULES[self.rule].__name__}({name_of(NAMED.get(self.energy, self.energy))})"

    @property
    def kind(self) -> type[Activity]:
        return NAMED.get(self.energy, Activity)

    @property
    def of_energy(self) -> dict[str, Any]:
        return arguments(ACTIVITY, self.energy)

    @property
    def constant_rules(self) -> dict[str, Parameter]:
        return {name: _CONSTANTS[name] for name in arguments(_RULE, self.rule) if name in _CONSTANTS}

    def constants(self, u_and_w: tuple[float, float] | None) -> dict[str, float]:
        """The rule's defaults for that form. A form with a third constant has none."""
        return rules.constants(*u_and_w).get(self.rule, {}) if u_and_w else {}

    def with_constants(
        self, given: Values, u_and_w: tuple[float, float] | None, title: str
    ) -> dict[str, Any]:
        values = {**self.constants(u_and_w), **given}
        if missing := [name for name in self.constant_rules if name not in values]:
            usual = ", ".join(f"{name}={self.constants((2, -1))[name]:.4g}" for name in missing)
            raise InputError(
                f"{RULES[self.rule].__name__} has no {' and '.join(missing)} for the form of {title}: "
                f"give your own (Peng–Robinson has {usual})."
            )
        return values

    def why_undefined(self, names: tuple[str, ...], T: float, e: PerComponent) -> str | None:
        hot = " and ".join(name for name, one in zip(names, e, strict=True) if one < 2)
        if self.rule is not rules.wong_sandler or not hot or len(names) == 1:
            return None
        return f"a/(bRT) is near or below 1 for {hot} at {T:g} K, so some mixtures have no Wong–Sandler b"

    def activity(self, components: Components, values: Values) -> Activity:
        """The activity model alone, with these values of all its parameters."""
        found = object.__new__(self.kind)
        Activity.__init__(found, self.energy, **values)
        found.components = components
        return found


class Rule:
    """An excess-Gibbs mixing rule, for `mixing=` of any cubic."""

    function: ClassVar[Function]

    def __init__(self, activity: Activity | Function, **constants: Any) -> None:
        if isinstance(activity, type) and activity in NAMED.values():
            activity = activity()
        self.activity = activity if isinstance(activity, Activity) else Activity(activity)
        self.constants = {name: value for name, value in constants.items() if value is not None}
        self.combined = Combined(type(self).function, self.activity.function)
        inspect.signature(self.combined)  # It refuses a name that both use.

    @property
    def given(self) -> dict[str, Any]:
        return self.activity.given | self.constants

    def __repr__(self) -> str:
        listed = [repr(self.activity), *(f"{name}={value!r}" for name, value in self.constants.items())]
        return f"{type(self).__name__}({', '.join(listed)})"


class HuronVidal(Rule):
    """Huron and Vidal (1979): the cubic has the activity model's gE at infinite pressure.

    `activity` is one of `je.activity`, or a function `(T, x, ...)` that gives gE/RT. Its parameters become
    the model's. With e = a/(bRT), e = Σ xᵢeᵢ − gE/(RT Λ), and `Lambda` follows from the cubic's form.

    >>> nrtl = je.activity.NRTL(bij=[[0, 50.0], [700.0, 0]])
    >>> model = je.PengRobinson(["ethanol", "water"], mixing=je.mixing.HuronVidal(nrtl))
    >>> round(float(model.Lambda), 4), float(model.bij[1, 0])
    (0.6232, 700.0)
    """

    function = rules.huron_vidal

    def __init__(self, activity: Activity | Function, *, Lambda: Numbers | None = None) -> None:
        super().__init__(activity, Lambda=Lambda)


class MHV1(Rule):
    """Michelsen (1990): the cubic has nearly the activity model's gE at zero pressure.

    e = Σ xᵢeᵢ + (gE/RT + Σ xᵢ ln(b/bᵢ))/q1, and `q1` follows from the cubic's form. See `HuronVidal`.

    >>> je.PengRobinson(["ethanol", "water"], mixing=je.mixing.MHV1(je.activity.UNIFAC()))
    PengRobinson(['ethanol', 'water'], mixing=MHV1(UNIFAC(table='original')))
    """

    function = rules.mhv1

    def __init__(self, activity: Activity | Function, *, q1: Numbers | None = None) -> None:
        super().__init__(activity, q1=q1)


class MHV2(Rule):
    """Dahl and Michelsen (1990): as `MHV1`, with q1 e + q2 e² in place of q1 e.

    >>> float(je.SoaveRedlichKwong(["ethanol", "water"], mixing=je.mixing.MHV2(je.activity.NRTL())).q2)
    -0.0047
    """

    function = rules.mhv2

    def __init__(
        self, activity: Activity | Function, *, q1: Numbers | None = None, q2: Numbers | None = None
    ) -> None:
        super().__init__(activity, q1=q1, q2=q2)


class WongSandler(Rule):
    """Wong and Sandler (1992): e as in `HuronVidal`, and a second virial coefficient quadratic in x.

    The cross coefficient is (1 − kij) times the mean of the pure ones. `kij` goes to the cubic.

    >>> rule = je.mixing.WongSandler(je.activity.NRTL())
    >>> je.PengRobinson(["ethanol", "water"], mixing=rule, kij=0.26).sources["bij"]
    "ChemSep's NRTL table (Kooijman and Taylor)"
    """

    function = rules.wong_sandler

    def __init__(self, activity: Activity | Function, *, Lambda: Numbers | None = None) -> None:
        super().__init__(activity, Lambda=Lambda)


RULES: dict[Function, type[Rule]] = {kind.function: kind for kind in (HuronVidal, MHV1, MHV2, WongSandler)}
