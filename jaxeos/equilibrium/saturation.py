"""The liquid and vapour of a pure fluid that coexist."""

import math
from collections.abc import Callable
from functools import cached_property, lru_cache, partial
from typing import Any

import jax.numpy as jnp
import numpy as np

from jaxeos.arrays import Array, Numbers, PerComponent, Scalar, Tree, frozen
from jaxeos.equilibrium.pure_coexistence import coexisting_volumes, imbalance, vapor_pressure
from jaxeos.errors import InputError
from jaxeos.models.model import Model, is_valid, require_model
from jaxeos.models.range_warnings import warn_outside_range
from jaxeos.properties import conditions
from jaxeos.properties.conditions import PURE
from jaxeos.properties.isotherm import pressure
from jaxeos.properties.per_mass import Molar
from jaxeos.properties.pure_critical import critical_conditions, find_pure_critical, near_hint
from jaxeos.properties.result import Field, announced, value_of
from jaxeos.properties.state import State
from jaxeos.runtime.kernels import ShortCall, differentiable, search
from jaxeos.runtime.packing import Ensemble, Layout, Packed, is_differentiated
from jaxeos.solvers.implicit import implicit
from jaxeos.solvers.linear import directional
from jaxeos.solvers.newton import bracketed_newton
from jaxeos.status import Cause, first_cause

# The ideal gas is the same in both phases, so no heat capacity is needed.
CHANGES = {"dH_vap": "H_res", "dS_vap": "S_res", "dU_vap": "U_res"}


def change(name: str, read: Callable[[Tree, str], Any], liquid: Tree, vapor: Tree) -> Any:
    """One of the `CHANGES` on vaporisation, from two phases whose fields `read` gives."""
    return read(vapor, CHANGES[name]) - read(liquid, CHANGES[name])


class Saturation(Molar):
    """A pure fluid's coexisting phases, per mole and in SI."""

    _parts = ("liquid", "vapor")

    T = Field("Temperature", "K")
    P = Field("Pressure", "Pa")
    dH_vap = Field("Enthalpy of vaporisation", "J/mol")
    dS_vap = Field("Entropy of vaporisation", "J/(mol K)")
    dU_vap = Field("Internal energy of vaporisation", "J/mol")

    @cached_property
    def liquid(self) -> State:
        """The saturated liquid."""
        return self._state("V_liquid")

    @cached_property
    def vapor(self) -> State:
        """The saturated vapour."""
        return self._state("V_vapor")

    def _state(self, volume: str) -> State:
        shared = {name: self._values[name] for name in ("T", "P", "z", "cause")}
        return State(self.model, V=self._values[volume], **shared)

    def _value(self, name: str) -> Array:
        return change(name, value_of, self.liquid, self.vapor) if name in CHANGES else super()._value(name)


def _at_T(shift: Array, model: Model, T: Array, V_liquid: Array, V_vapor: Array) -> Array:
    return imbalance(model, T, V_liquid * jnp.exp(shift[0]), V_vapor * jnp.exp(shift[1]), PURE)


def _follow_T(model: Model, T: Array, V_liquid: Array, V_vapor: Array) -> tuple[Array, Array, Array]:
    """P and both volumes, with their derivatives in T and the parameters."""
    shift = implicit(_at_T, jnp.zeros(2), model, T, V_liquid, V_vapor)
    V_liquid, V_vapor = V_liquid * jnp.exp(shift[0]), V_vapor * jnp.exp(shift[1])
    return vapor_pressure(model, T, V_vapor), V_liquid, V_vapor


def _at_P(shift: Array, model: Model, P: Array, found: Array) -> Array:
    T, V_liquid, V_vapor = found * jnp.exp(shift)
    return jnp.append(
        imbalance(model, T, V_liquid, V_vapor, PURE),
        jnp.log(vapor_pressure(model, T, V_vapor)) - jnp.log(P),
    )


def _follow_P(model: Model, P: Array, T: Array, V_liquid: Array, V_vapor: Array) -> tuple[Array, ...]:
    """T and both volumes, with their derivatives in P and the parameters."""
    found = jnp.stack([T, V_liquid, V_vapor])
    return tuple(found * jnp.exp(implicit(_at_P, jnp.zeros(3), model, P, found)))


def _below_critical(
    model: Model, z: PerComponent, limit: Array, critical_cause: Array, **given: Array
) -> Array:
    (value,) = given.values()
    # Within rounding of the critical point the two phases are one, and a trivial solution is never OK.
    return first_cause(
        (critical_cause == 0, critical_cause),
        (value < limit * (1 - 1e-14), Cause.SUPERCRITICAL),
        after=conditions.input_cause(is_valid(model), z, **given),
    )


def _outcome(cause: Array, *values: Scalar) -> tuple[Array, ...]:
    return *(jnp.where(cause == 0, value, jnp.nan) for value in values), cause


def find_at_T(
    model: Model, T: Array, Tc: Array, Pc: Array, Vc: Array, cause: Array, z: PerComponent = PURE
) -> tuple[Array, ...]:
    """P, both volumes and the cause, given the critical point and its cause. z selects the component."""
    cause = _below_critical(model, z, Tc, cause, T=T)
    V_liquid, V_vapor, failure = coexisting_volumes(model, T, z, Tc, Vc, cause == 0)
    return _outcome(jnp.where(cause == 0, failure, cause), pressure(model, T, V_vapor, z), V_liquid, V_vapor)


def _find_at_P(model: Model, P: Array, Tc: Array, Pc: Array, Vc: Array, cause: Array) -> tuple[Array, ...]:
    """T, both volumes and the cause. The unknown is Tc/T, in which ln P is nearly a straight line."""
    cause = _below_critical(model, PURE, Pc, cause, P=P)

    def shortfall(coldness: Array) -> tuple[Array, Any]:
        T = Tc / coldness
        V_liquid, V_vapor, failure = coexisting_volumes(model, frozen(T), PURE, Tc, Vc, cause == 0)
        P_saturation = _follow_T(model, T, V_liquid, V_vapor)[0]
        value = jnp.where(failure == 0, -jnp.log(P_saturation / P), jnp.nan)
        return value, (value, V_liquid, V_vapor)

    slope = directional(lambda T: pressure(model, T, Vc, PURE), Tc, Tc) / Pc
    start = 1 + jnp.log(Pc / P) / jnp.maximum(slope, 1.0)
    coldness, (left, *volumes), converged = bracketed_newton(
        shortfall, start, 1.0, 20 * start, tolerance=3e-14, extra=(jnp.nan,) * 3, active=cause == 0
    )
    converged |= jnp.abs(left) < 1e-9  # The bracket has closed on F's rounding, which is 1e-10 for R22.
    return _outcome(first_cause((converged, Cause.NOT_CONVERGED), after=cause), Tc / coldness, *volumes)


@partial(search, tiered=True)
def _critical(model: Model, thorough: bool) -> tuple[Array, ...]:
    """A guess that F confirms to rounding spares Newton's method, which takes the longest to compile."""
    if thorough:
        return find_pure_critical(model, PURE)
    if (guess := model.critical_guess()) is None:
        T, V, is_exact = near_hint(model, PURE)
    else:
        T, V = guess[0].sum(), guess[1].sum()
        is_exact = (jnp.abs(critical_conditions(jnp.zeros(2), model, T, V, PURE)) < 1e-14).all()
    return T, pressure(model, T, V, PURE), V, first_cause((is_valid(model) & is_exact, Cause.UNSETTLED))


def curve_end(model: Model | Ensemble) -> tuple[Array, ...]:
    """T, P and V of the critical point at which saturation ends, and its cause."""
    return _critical(model, ())


@lru_cache(maxsize=64)
def _critical_floats(layout: Layout, numbers: bytes) -> list[float]:
    """The same for the short path, and nothing for a mixture."""
    packed = Packed(layout, np.frombuffer(numbers))
    is_pure = len(layout.unpack(packed.numbers).components) == 1
    return [float(value) for value in _critical(packed, ())] if is_pure else []


_search = {"T": search(find_at_T), "P": search(_find_at_P)}
_short_search = ShortCall(_search["T"], (0.0, 0.0, 0.0, 0.0, np.int32(0)))
_followed = {"T": differentiable(_follow_T), "P": differentiable(_follow_P)}


def saturated_values(
    model: Model | Ensemble, shape: tuple[int, ...], given: str, value: Array
) -> dict[str, Array]:
    """What a result stores of the points at T or P = `value`."""
    other, V_liquid, V_vapor, cause = _search[given](model, shape, value, *curve_end(model))
    if is_differentiated(model, value):
        known = [value] if given == "T" else [value, other]
        other, V_liquid, V_vapor = _followed[given](model, shape, cause == 0, *known, V_liquid, V_vapor)
    T, P = (value, other) if given == "T" else (other, value)
    return {"T": T, "P": P, "V_liquid": V_liquid, "V_vapor": V_vapor, "cause": cause}


def saturation(model: Model, T: Numbers | None = None, P: Numbers | None = None) -> Saturation:
    """The saturated liquid and vapour of a pure fluid, at temperatures T (K) or pressures P (Pa).

    At or above the model's own critical point the status is NO_SOLUTION.

    >>> boiling = je.saturation(je.PengRobinson("propane"), P=101325.0)
    >>> print(f"{boiling.T:.1f} K, {boiling.dH_vap / 1000:.1f} kJ/mol")
    231.0 K, 18.7 kJ/mol
    """
    if P is None and (packed := conditions.short_path(model, T)):
        critical = _critical_floats(packed.layout, packed.numbers.tobytes())
        found = _short_search(packed, T, *critical) if critical else None
        if found and not math.isnan(found[0][0]):  # P is NaN unless the point is OK.
            P, V_liquid, V_vapor = map(np.array, found[0][:3])
            values = {"T": np.array(T, float), "P": P, "V_liquid": V_liquid, "V_vapor": V_vapor}
            warn_outside_range(model, values["T"], P, PURE)
            return Saturation(model, **values, z=PURE, cause=conditions.OK)
    require_model(model)
    if len(model.components) != 1:
        raise InputError(
            f"saturation takes a pure fluid, not {len(model.components)} components: "
            "a mixture has a bubble point and a dew point."
        )
    given, value = conditions.exactly_one("saturation", T=T, P=P)
    shape, (z, value) = conditions.batch(model, None, **{given: value})
    return announced(Saturation(model, z=z, **saturated_values(model, shape, given, value)))
