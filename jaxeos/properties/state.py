"""One phase at (T, P) or (T, V), with every property."""

import functools
import math
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from jaxeos.arrays import (
    Array,
    Labelled,
    Numbers,
    is_traced,
    namespace,
    shown,
)
from jaxeos.errors import InputError
from jaxeos.models.model import Model, is_valid, lacking, require
from jaxeos.models.range_warnings import warn_outside_cp_range, warn_outside_range
from jaxeos.properties import conditions, excess, formulas
from jaxeos.properties.isotherm import isotherm, pressure
from jaxeos.properties.per_mass import Molar
from jaxeos.properties.result import Field, announced, names_of
from jaxeos.properties.volume import ROOTS, differentiable_volume, find_volume, is_on_inner_branch
from jaxeos.runtime.kernels import Kernel, ShortCall
from jaxeos.runtime.packing import Ensemble, Packed, is_differentiated
from jaxeos.status import Cause, Phase, first_cause, has_values

_CALORIC = (
    *("H", "S", "U", "A", "G", "Cp", "Cv"),
    *("speed_of_sound", "isentropic_exponent", "joule_thomson", "partial_enthalpy"),
)
_NEEDS = {"cp_ideal": _CALORIC, "molar_mass": ("mass_density", "speed_of_sound")}
# In a large batch these are computed together, since they share nearly all of their work.
_COMPANIONS = (("H", "S", "Cp", "Cv", "speed_of_sound"), ("H_res", "S_res"), ("Cp_res", "Cv_res"))
FEW = 1024
# Up to FEW points and this many numbers in dln_phi_dn, one program for all fields is the quickest way.
_ALL_AT_ONCE = 100 * FEW

# These are small, so they stay in a user's own program.
_search = functools.partial(Kernel, in_line=True)
_differentiable = functools.partial(_search, differentiable=True)

evaluated = _differentiable(formulas.evaluate)


def dividing_volume(model: Model, z: Array) -> Array:
    """The molar volume below which a phase of this composition is called a liquid."""
    return (z * excess.critical_volumes(model, ())).sum(-1)


class State(Molar):
    """The properties of one phase, per mole and in SI. Each is computed when it is first read.

    A `_res` property is the real fluid's less the ideal gas's at the same T and P. H and S are zero for each
    pure ideal gas at 298.15 K and 1 bar. Excess properties and `ln_gamma` are against the pure components at
    the same T and P: their densest roots for a liquid, and their lightest for a vapour. As they need all
    those states, `to_dict` and `to_frame` leave them out.
    """

    T = Field("Temperature", "K")
    P = Field("Pressure", "Pa")
    V = Field("Molar volume", "m³/mol")
    Z = Field("Compressibility factor")
    z = Field("Mole fractions")
    density = Field("Molar density", "mol/m³")
    mass_density = Field("Mass density", "kg/m³")
    phase = Field("`Phase.LIQUID` if denser than the model's critical density, else `Phase.VAPOR`")
    Z_res = Field("Z − 1")
    V_res = Field("Residual volume", "m³/mol")
    H_res = Field("Residual enthalpy", "J/mol")
    S_res = Field("Residual entropy", "J/(mol K)")
    U_res = Field("Residual internal energy", "J/mol")
    A_res = Field("Residual Helmholtz energy", "J/mol")
    G_res = Field("Residual Gibbs energy", "J/mol")
    Cp_res = Field("Residual isobaric heat capacity", "J/(mol K)")
    Cv_res = Field("Residual isochoric heat capacity", "J/(mol K)")
    H = Field("Enthalpy", "J/mol")
    S = Field("Entropy", "J/(mol K)")
    U = Field("Internal energy", "J/mol")
    A = Field("Helmholtz energy", "J/mol")
    G = Field("Gibbs energy", "J/mol")
    Cp = Field("Isobaric heat capacity", "J/(mol K)")
    Cv = Field("Isochoric heat capacity", "J/(mol K)")
    speed_of_sound = Field("Speed of sound", "m/s")
    isentropic_exponent = Field("Isentropic exponent, −(V/P) ∂P/∂V at fixed S")
    joule_thomson = Field("Joule–Thomson coefficient", "K/Pa")
    compressibility = Field("Isothermal compressibility", "1/Pa")
    expansivity = Field("Isobaric expansivity", "1/K")
    partial_volume = Field("Partial molar volumes", "m³/mol")
    partial_enthalpy = Field("Partial molar enthalpies", "J/mol")
    ln_phi = Field("Logarithms of the fugacity coefficients")
    fugacity = Field("Fugacities", "Pa")
    dln_phi_dT = Field("∂ln φᵢ/∂T at fixed P and z", "1/K")
    dln_phi_dP = Field("∂ln φᵢ/∂P at fixed T and z", "1/Pa")
    dln_phi_dn = Field("∂ln φᵢ/∂nⱼ at fixed T and P, for one mole in all", "1/mol")
    H_excess = Field("Excess enthalpy", "J/mol")
    V_excess = Field("Excess volume", "m³/mol")
    G_excess = Field("Excess Gibbs energy", "J/mol")
    ln_gamma = Field("Logarithms of the activity coefficients")

    def _with_short_call(self, *point: object) -> "State":
        self._cache["short"] = point
        return self

    def _point(self) -> list[Array]:
        return [self._raw(name) for name in ("T", "P", "V", "z")]

    def _masked(self, f: Any, *names: str) -> Array:
        """f of stored fields, NaN where there is no answer, and with no NaN in any gradient."""
        cause, *values = map(self._raw, ("cause", *names))
        xp = namespace(cause, *values)
        if xp is np and not np.count_nonzero(cause):
            return f(*values)
        keep = has_values(cause)
        return xp.where(keep, f(*(xp.where(keep, value, 1.0) for value in values)), np.nan)

    def _Z(self) -> Array:
        if self._model_axes:  # Each model has a gas constant of its own.
            return jax.vmap(State._Z)(self)
        return self._masked(lambda T, P, V: P * V / (self.model.gas_constant * T), "T", "P", "V")

    def _density(self) -> Array:
        return self._masked(lambda V: 1 / V, "V")

    def _phase(self) -> Array:
        if "label" in self._values:  # One of two phases is labelled by its place among them.
            return super()._value("label")
        if self._model_axes:
            return jax.vmap(State._phase)(self)
        dividing = dividing_volume(self.model, self._raw("z"))
        xp = namespace(self._values, dividing)
        label = xp.where(self._raw("V") < dividing, int(Phase.LIQUID), int(Phase.VAPOR))
        return xp.where(has_values(self._raw("cause")), label, int(Phase.UNDEFINED))

    def _read(self, name: str) -> Array:
        if (point := self._cache.get("short")) and name in _NEEDED_FOR:
            numbers, places = self._cache.get("all") or self._cache.setdefault("all", _short_fields(*point))
            place, beyond = places[name], numbers[places["beyond_cp_range"]]
            # A constant that is lacking leaves NaN.
            if place is not None and not beyond and not math.isnan(value := numbers[place]):
                return value
        return super()._read(name)

    def _value(self, name: str) -> Array:
        if name in excess.NAMES:
            return self._cache[name] if name in self._cache else self._excess(name)
        if name not in _NEEDED_FOR:
            return super()._value(name)
        for constant in _NEEDED_FOR[name]:
            if constant not in self._cache:
                require(self.model, constant, name)
                self._cache[constant] = True
                if constant == "cp_ideal":
                    warn_outside_cp_range(self.model, self._masked(lambda T: T, "T"), self._raw("z"))
        return self._cache[name] if name in self._cache else self._computed(name)

    def _computed(self, name: str) -> Array:
        if self._model_axes:
            return jax.vmap(lambda state: state._computed(name))(self)
        names: tuple[str, ...] = (name,)
        concrete = not is_differentiated(self.model, *self._values.values())
        if concrete:
            count = math.prod(self.shape)
            few = count <= FEW and count * len(self.model.components) ** 2 <= _ALL_AT_ONCE
            names = _ALL if few else next((group for group in _COMPANIONS if name in group), names)
        cause = self._raw("cause")
        has_answer = True if concrete and not np.count_nonzero(cause) else has_values(cause)
        values = evaluated(self.model, self.shape, has_answer, *self._point(), names=names)
        if concrete:
            self._cache.update(values)
        return values[name]

    def _excess(self, name: str) -> Array:
        if self._model_axes:
            return jax.vmap(lambda state: state._excess(name))(self)
        values = excess.excess(self.model, self.shape, has_values(self._raw("cause")), *self._point())
        if not is_traced(values):
            self._cache.update(values)
        return values[name]

    def _available(self) -> list[str]:
        barred = [names for constant, names in _NEEDS.items() if lacking(self.model, constant)]
        return [name for name in self.fields if not any(name in names for names in (*barred, excess.NAMES))]

    def _summary(self) -> list[str]:
        stored = ["T", "P", "V", "Z", *(["z"] if len(self.model.components) > 1 else []), "phase"]
        return stored + (["H_res", "S_res", "Cp_res", "ln_phi"] if math.prod(self.shape) <= FEW else [])

    def _text(self, name: str) -> str:
        if name == "phase" and not self.shape:
            return Phase(int(self._phase())).name
        if name == "phase":
            labels, counts = np.unique(self._phase(), return_counts=True)
            return ", ".join(
                f"{count} {Phase(label).name}" for label, count in zip(labels, counts, strict=True)
            )
        return super()._text(name)

    def _plain(self, name: str) -> np.ndarray:
        return names_of(Phase, self._phase()) if name == "phase" else super()._plain(name)


_DERIVED = tuple(name for name in State.fields if name != "Z" and hasattr(formulas.Formulas, name))
_ALL = (*_DERIVED, "beyond_cp_range")
_NEEDED_FOR = {name: [constant for constant, names in _NEEDS.items() if name in names] for name in _DERIVED}


@functools.partial(_search, tiered=True)
def _solve_volume(
    model: Model, T: Array, P: Array, z: Array, root: Array, thorough: bool
) -> tuple[Array, Array]:
    cause = conditions.input_cause(is_valid(model), z, T=T, P=P)
    found = find_volume(model, T, P, z, root, cause == 0, thorough)
    cause = jnp.where(cause == 0, found.cause, cause)
    return jnp.where(cause == 0, found.V, jnp.nan), cause


@_search
def _solve_pressure(model: Model, T: Array, V: Array, z: Array) -> tuple[Array, Array]:
    _, Z, stiffness = isotherm(model, T, V, z)
    P = Z * model.gas_constant * T / V
    cause = first_cause(
        (model.min_volume(T, z) < V, Cause.BAD_V),
        (jnp.isfinite(Z), Cause.UNDEFINED),
        # Rounding must not turn the critical point itself unstable.
        (stiffness > -1e-13, Cause.INSIDE_SPINODAL),
        (~is_on_inner_branch(model, T, P, z, V, stiffness > 0), Cause.FALSE_BRANCH),
        after=conditions.input_cause(is_valid(model), z, T=T, V=V),
    )
    return jnp.where(has_values(cause), P, jnp.nan), cause


_short_volume = ShortCall(_solve_volume, (0.0, 0.0, [], 0), thorough=False)
_short_fields = ShortCall(evaluated, (True, 0.0, 0.0, 0.0, []), names=_ALL)
_volume_with_derivatives = _differentiable(differentiable_volume)
_pressure_with_derivatives = _differentiable(pressure)


def volume_at(
    model: Model | Ensemble, shape: tuple[int, ...], T: Array, P: Array, z: Array, root: Array | int
) -> tuple[Array, Array]:
    """V of the root that is asked for, with its derivatives, and the cause."""
    V, cause = _solve_volume(model, shape, T, P, z, root)
    if is_differentiated(model, T, P, z):
        V = _volume_with_derivatives(model, shape, cause == 0, T, P, z, V)
    return V, cause


def _at_one_point(model: Model, packed: Packed, T: Any, P: Any, z: Any, phase: object) -> State | None:
    """The state, if the quick method finds it OK."""
    z, root = conditions.composition(model, z), ROOTS.get(phase) if type(phase) is str else None
    if root is None or type(z) is not np.ndarray or z.ndim > 1:
        return None
    feed = z.tolist()
    if not (found := _short_volume(packed, T, P, *feed, root)):
        return None
    numbers, (volume, _) = found
    if math.isnan(V := numbers[volume]):
        return None
    warn_outside_range(model, T, P, z)
    result = State(
        model, T=np.array(T, float), P=np.array(P, float), V=np.array(V), z=z, cause=conditions.OK, at_P=None
    )
    return result._with_short_call(packed, True, T, P, V, *feed)


def state(
    model: Model,
    T: Numbers,
    P: Numbers | None = None,
    z: Labelled | None = None,
    *,
    V: Numbers | None = None,
    phase: str | Phase = "stable",
) -> State:
    """One phase at temperature T (K) and either pressure P (Pa) or molar volume V (m³/mol).

    The conditions broadcast as in NumPy. z has the components on its last axis, in any scale, or goes by name
    as a dict, Series or DataFrame. It may be left out for a pure fluid.

    At (T, P), `phase` picks the densest root ("liquid"), the lightest ("vapor") or the
    one of lower Gibbs energy ("stable"). At (T, V) a mechanically unstable state is UNSTABLE.

    >>> s = je.state(je.PengRobinson("n-butane"), T=500.0, P=50e5)
    >>> print(f"{s.Z:.3f} {s.speed_of_sound:.0f} m/s")
    0.691 210 m/s
    """
    if (
        V is None
        and (packed := conditions.short_path(model, T, P))
        and (result := _at_one_point(model, packed, T, P, z, phase))
    ):
        return result
    given, value = conditions.exactly_one("state", P=P, V=V)
    root = ROOTS.get((phase.name if type(phase) is Phase else str(phase)).lower().replace("our", "or"))
    if root is None:
        raise InputError(f"phase must be 'stable', 'liquid' or 'vapor', not {shown(phase)}.")
    shape, (z, T, value) = conditions.batch(model, z, T=T, **{given: value})
    if given == "P":
        P = value
        V, cause = volume_at(model, shape, T, P, z, root)
    else:
        V = value
        P, cause = _solve_pressure(model, shape, T, V, z)
        if is_differentiated(model, T, V, z):
            P = _pressure_with_derivatives(model, shape, has_values(cause), T, V, z)
        elif not shape and not is_traced(cause) and cause == Cause.BAD_V:
            smallest = float(model.min_volume(T, z))
            raise InputError(
                f"V must be above the model's co-volume of {smallest:.6g} m³/mol, not {shown(V)}."
            )
    return announced(State(model, T=T, P=P, V=V, z=z, cause=cause, **{f"at_{given}": None}))
