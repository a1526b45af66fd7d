"""The ideal gas of the multiparameter equations: the part of each component's α0 that depends on τ = T_r/T.

Terms that are constant or linear in τ only place the zeros of H and S, so they are left out. `H_offset` and
`S_offset` stand for them: they are H and S of the pure ideal gas at 298.15 K and 1 bar.
"""

from collections.abc import Mapping

import jax
import jax.numpy as jnp

from jaxeos.arrays import Array, PerComponent, Scalar
from jaxeos.constants import P_REFERENCE, T_REFERENCE

SINGLE = ("ideal_log", "ideal_tau_log")
GROUPS = (("ideal_n", "ideal_t"), ("ideal_v", "ideal_theta"))


def logarithms(tau: Array, log: Array, tau_log: Array) -> Array:
    """Of a constant Cv, and of one in 1/T."""
    return (log + tau_log * tau) * jnp.log(tau)


def power(tau: Array, n: Array, t: Array) -> Array:
    return n * jnp.exp(t * jnp.log(tau))


def planck_einstein(tau: Array, v: Array, theta: Array) -> Array:
    """Of a vibration. GERG's ln sinh is one such term, and its ln cosh is two."""
    is_filler = theta == 0
    return jnp.where(is_filler, 0.0, v) * jnp.log(1 - jnp.exp(-jnp.where(is_filler, 1.0, theta) * tau))


def thermal(T: Scalar, values: Mapping[str, Array]) -> PerComponent:
    """Each component's sum of terms, times its own gas constant, in J/(mol K)."""
    tau = values["T_reducing"] / T
    alpha = logarithms(tau, *(values[name] for name in SINGLE))
    for kind, names in zip((power, planck_einstein), GROUPS, strict=True):
        if names[0] in values:
            alpha += kind(tau[:, None], *(values[name] for name in names)).sum(-1)
    return values["R_ideal"] * alpha


@jax.jit
def ideal_energy(values: Mapping[str, Array], R: Scalar, T: Scalar, V: Scalar, n: PerComponent) -> Array:
    """A/(RT) of the ideal gas, in mol."""
    at_zero, slope = jax.jvp(lambda T: thermal(T, values), (T_REFERENCE,), (T_REFERENCE,))
    # With A/T = thermal + a + b/T, the energy U is b − T·slope, and H is U + RT.
    b = values["H_offset"] + (slope - R) * T_REFERENCE
    a = -values["S_offset"] - at_zero - slope
    # The slope of n ln n is infinite at n = 0. An absent component is left out, so that gradients are finite.
    mixing = (n * jnp.log(jnp.where(n > 0, n, 1.0))).sum()
    volume = n.sum() * jnp.log(R * T_REFERENCE / (P_REFERENCE * V))
    return n @ (thermal(T, values) + a + b / T) / R + mixing + volume
