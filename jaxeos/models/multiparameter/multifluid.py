"""The multi-fluid model of Kunz and Wagner, of which a pure fluid's equation is the case of one component."""

import equinox as eqx
import jax.numpy as jnp
import numpy as np

from jaxeos.arrays import Array, PerComponent, Scalar
from jaxeos.models.builtin import BuiltIn
from jaxeos.models.multiparameter.terms import residual


def reducing(x: PerComponent, pure: PerComponent, cross: Array, beta: Array, gamma: Array) -> Array:
    """The reducing temperature or volume of a mixture. The last three have one value for each pair i < j."""
    x_i, x_j = (x[side] for side in np.triu_indices(x.size, 1))
    weighted = beta**2 * x_i + x_j
    # Where both are absent the fraction is 0/0, and its product with x_i·x_j vanishes with its slopes.
    absent = weighted < 1e-60
    skew = jnp.where(absent, 1.0, (x_i + x_j) / jnp.where(absent, 1.0, weighted))
    return (x**2 * pure).sum() + (2 * x_i * x_j * beta * gamma * cross * skew).sum()


class MultiFluid(BuiltIn):
    """F/n = Σ xᵢ αrᵢ(τ, δ) + Σ xᵢxⱼ Fᵢⱼ αᵢⱼ(τ, δ), all at the mixture's τ = T_r/T and δ = V_r/V."""

    # The pair of each row of the departure functions, counted along the upper triangle.
    _departures: tuple[int, ...] = eqx.field(static=True)

    def _reducing_point(self, x: PerComponent) -> tuple[Array, Array]:
        p = self._values
        T, V = p["T_reducing"], 1 / p["rho_reducing"]
        if x.size == 1:
            return T[0], V[0]
        i, j = np.triu_indices(x.size, 1)
        size = V ** (1 / 3)
        return (
            reducing(x, T, jnp.sqrt(T[i] * T[j]), p["beta_T"], p["gamma_T"]),
            reducing(x, V, (size[i] + size[j]) ** 3 / 8, p["beta_v"], p["gamma_v"]),
        )

    def _own_terms(self, T: Scalar, V: Scalar, n: PerComponent) -> dict[str, Scalar]:
        total = n.sum()
        x = n / total
        T_r, V_r = self._reducing_point(x)
        tau, delta = T_r / T, V_r * total / V
        sums = [residual(tau, delta, self._values, x) for x in ("", "special_") if f"{x}n" in self._values]
        terms: dict[str, Scalar] = {"pure fluids": n @ sum(sums[1:], sums[0])}
        if self._departures:
            pairs = np.array(self._departures)
            i, j = (side[pairs] for side in np.triu_indices(x.size, 1))
            weights = n[i] * x[j] * self._values["F_ij"][pairs]
            terms["departure"] = weights @ residual(tau, delta, self._values, "departure_")
        return terms

    def min_volume(self, T: Scalar, n: PerComponent) -> Scalar:
        """F has no pole, so this lies past every melting line: δ = 5 when cold, and more when hot."""
        n = jnp.asarray(n)
        T_r, V_r = self._reducing_point(n / n.sum())
        return n.sum() * V_r / (5 + T / T_r)

    def volume_guess(self, T: Scalar, P: Scalar, z: PerComponent) -> tuple[Scalar, None]:
        """A little denser than the components' saturated liquids at the mixture's τ."""
        p = self._values
        T_r, V_r = self._reducing_point(z)
        cold = jnp.cbrt(jnp.maximum(1 - jnp.maximum(T / T_r, p["T_min"] / p["T_reducing"]), 0.0))
        # A mixture's liquid is less sure, and its dome may reach past τ = 1.
        margin = 0.1 + 0.4 * (1 - z @ z)
        return V_r / jnp.maximum(z @ jnp.polyval(p["liquid_guess"].T, cold) + margin, 2.0), None

    def critical_guess(self) -> tuple[PerComponent, PerComponent]:
        p = self._values
        return p["T_reducing"] * p["critical_ratios"][:, 0], p["critical_ratios"][:, 1] / p["rho_reducing"]
