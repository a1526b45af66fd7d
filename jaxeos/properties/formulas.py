"""Every property of one point, from the derivatives of F (Michelsen and Mollerup, chapter 2).

Derivatives are taken in T and V and then scaled by them, which makes them dimensionless and small in a dilute
gas. Each formula is arranged so that the ideal-gas part cancels on paper and not in floating point.
"""

from collections.abc import Callable
from functools import cached_property, partial
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from jaxeos.arrays import Array, PerComponent
from jaxeos.models.model import Model, has_own_ideal_gas
from jaxeos.properties.isotherm import energy, energy_and_slopes
from jaxeos.solvers.linear import along_each

Energy = Callable[[Array, Array, Array], Any]  # a number, or its derivatives in n


class Derivatives:
    """The derivatives of an energy at (T, V, n), by subscript: `d["TV"]` is T·V·∂²F/∂T∂V."""

    def __init__(self, energy: Energy, T: Array, V: Array, n: PerComponent) -> None:
        self._energy, self._at = energy, (T, V, n)
        self._known: dict[str, Array] = {}

    def __getitem__(self, subscripts: str) -> Array:
        if subscripts not in self._known:
            f = self._energy
            for position, variable in enumerate(subscripts):
                f = self._derivative(f, variable, of_scalar=position == 0)
            self._known[subscripts] = f(*self._at)
        return self._known[subscripts]

    def take(self, slopes: Callable[..., Any], variables: str) -> None:
        """From the energy with its gradient, take the second derivatives in some of "TVn", all at once."""
        T, V, n = self._at
        scalars = variables.replace("n", "")
        place: dict[str, Any] = {name: scalars.index(name) for name in scalars} | {
            "n": slice(len(scalars), None)
        }

        def gradient(shift: Array) -> tuple[Array, Array]:
            moved = {name: x + x * shift[place[name]] for name, x in (("T", T), ("V", V)) if name in scalars}
            amounts = n + shift[place["n"]] if "n" in variables else n
            value, (F_T, F_V, F_n) = slopes(moved.get("T", T), moved.get("V", V), amounts)
            return value, jnp.append(
                jnp.stack([T * F_T if name == "T" else V * F_V for name in scalars]), F_n
            )

        size = len(scalars) + n.size * ("n" in variables)
        (self._known[""], first), (_, second) = along_each(gradient, np.zeros(size), np.eye(size))
        self._known |= {name: first[index] for name, index in place.items()}
        self._known |= {
            a + b: second[place[b], place[a]] for a in place for b in variables if b != "n" or a == "n"
        }

    def _derivative(self, f: Energy, variable: str, of_scalar: bool) -> Energy:
        if variable == "n":
            return jax.grad(f, 2) if of_scalar else jax.jacfwd(f, 2)
        if variable == "T":
            return lambda T, V, n: jax.jvp(lambda T: f(T, V, n), (T,), (self._at[0],))[1]
        return lambda T, V, n: jax.jvp(lambda V: f(T, V, n), (V,), (self._at[1],))[1]


class Formulas:
    """The properties of one mole at a consistent (T, P, V, z). Only what is read is traced."""

    def __init__(self, model: Model, T: Array, P: Array, V: Array, z: PerComponent) -> None:
        self.model, self.T, self.P, self.V, self.z = model, T, P, V, z
        self.R, self.RT = model.gas_constant, model.gas_constant * T
        self.F = Derivatives(partial(energy, model), T, V, z)
        self.ideal = Derivatives(model.F_ideal, T, V, z)

    def together(self, variables: str = "TVn") -> "Formulas":
        """Itself, with F's second derivatives in these variables taken at once, in little code."""
        self.F.take(partial(energy_and_slopes, self.model), variables)
        return self

    def total(self, subscripts: str) -> Array:
        return self.ideal[subscripts] + self.F[subscripts]

    # How far the three slopes of P are from the ideal gas's, each as a fraction of that.

    @cached_property
    def t(self) -> Array:
        """(∂P/∂T)·V/R − 1"""
        return -self.F["V"] - self.F["TV"]

    @cached_property
    def v(self) -> Array:
        """−(∂P/∂V)·V²/RT − 1"""
        return self.F["VV"]

    @cached_property
    def u(self) -> Array:
        """(∂P/∂nᵢ)·V/RT − 1"""
        return -self.F["nV"]

    def Z(self) -> Array:
        return self.P * self.V / self.RT

    def Z_res(self) -> Array:
        # In a liquid at low pressure 1 − V·F_V is all rounding error, and in a dilute gas Z − 1 is.
        return jnp.where(jnp.abs(self.Z() - 1) < 0.1, -self.F["V"], self.Z() - 1)

    def less_ln_Z(self, value: Array) -> Array:
        """value − ln Z, and NaN at P ≤ 0, where there is no ideal gas to compare with."""
        Z = self.Z()
        dilute = jnp.abs(Z - 1) < 0.1
        ln_Z = jnp.log(jnp.where(dilute | (Z <= 0), 1.0, Z)) + jnp.log1p(jnp.where(dilute, self.Z_res(), 0.0))
        return jnp.where(Z > 0, value - ln_Z, jnp.nan)

    def molar_mass(self) -> Array:
        return (self.z * self.model.components.molar_mass).sum()

    def beyond_cp_range(self) -> Array:
        """1 if T is outside the range of any component's ideal-gas Cp, and else 0."""
        low, high = self.model.components.cp_range.T
        return ((low > self.T) | (high < self.T)).any().astype(float) * (not has_own_ideal_gas(self.model))

    def mass_density(self) -> Array:
        return self.molar_mass() / self.V

    def V_res(self) -> Array:
        return self.Z_res() * self.RT / self.P

    def U_res(self) -> Array:
        return -self.RT * self.F["T"]

    def H_res(self) -> Array:
        return self.RT * (self.Z_res() - self.F["T"])

    def A_res(self) -> Array:
        return self.RT * self.less_ln_Z(self.F[""])

    def G_res(self) -> Array:
        return self.RT * self.less_ln_Z(self.F[""] + self.Z_res())

    def S_res(self) -> Array:
        return -self.R * self.less_ln_Z(self.F[""] + self.F["T"])

    def Cv_res(self) -> Array:
        return -self.R * (2 * self.F["T"] + self.F["TT"])

    def Cp_res(self) -> Array:
        return self.Cv_res() + self.R * (self.t * (2 + self.t) - self.v) / (1 + self.v)

    def U(self) -> Array:
        return -self.RT * self.total("T")

    def H(self) -> Array:
        return self.U() + self.P * self.V

    def A(self) -> Array:
        return self.RT * self.total("")

    def G(self) -> Array:
        return self.A() + self.P * self.V

    def S(self) -> Array:
        return -self.R * (self.total("") + self.total("T"))

    def Cv(self) -> Array:
        return -self.R * (2 * self.total("T") + self.total("TT"))

    def Cp(self) -> Array:
        return self.Cv() + self.R * (1 + self.t) ** 2 / (1 + self.v)

    def isentropic_stiffness(self) -> Array:
        """−(∂P/∂V)·V²/RT at fixed S"""
        return 1 + self.v + self.R * (1 + self.t) ** 2 / self.Cv()

    def isentropic_exponent(self) -> Array:
        return self.isentropic_stiffness() / self.Z()

    def speed_of_sound(self) -> Array:
        square = self.RT * self.isentropic_stiffness() / self.molar_mass()
        return jnp.where(square > 0, jnp.sqrt(jnp.where(square > 0, square, 1.0)), jnp.nan)

    def joule_thomson(self) -> Array:
        return self.V * (self.t - self.v) / ((1 + self.v) * self.Cv() + self.R * (1 + self.t) ** 2)

    def compressibility(self) -> Array:
        return self.V / (self.RT * (1 + self.v))

    def expansivity(self) -> Array:
        return (1 + self.t) / (self.T * (1 + self.v))

    def partial_volume(self) -> Array:
        return self.V * (1 + self.u) / (1 + self.v)

    def partial_enthalpy(self) -> Array:
        return self.RT * ((1 + self.u) * (1 + self.t) / (1 + self.v) - self.total("nT"))

    def ln_phi(self) -> Array:
        return self.less_ln_Z(self.F["n"])

    def fugacity(self) -> Array:
        return self.z * self.RT / self.V * jnp.exp(self.F["n"])

    def dln_phi_dT(self) -> Array:
        return (self.F["nT"] + (self.v - self.t - self.u * (1 + self.t)) / (1 + self.v)) / self.T

    def dln_phi_dP(self) -> Array:
        return (self.Z_res() * (1 + self.u) + self.u - self.v) / ((1 + self.v) * self.P)

    def dln_phi_dn(self) -> Array:
        column = self.u[:, None]
        return self.F["nn"] + (self.v - column - self.u[None] * (1 + column)) / (1 + self.v)


def evaluate(
    model: Model, T: Array, P: Array, V: Array, z: PerComponent, names: tuple[str, ...]
) -> dict[str, Array]:
    formulas = Formulas(model, T, P, V, z)
    if "dln_phi_dn" in names:
        formulas.together()
    return {name: getattr(formulas, name)() for name in names}
