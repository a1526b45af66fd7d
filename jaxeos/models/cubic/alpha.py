"""α functions: how attraction depends on the reduced temperature, for all components at once.

Each is a plain function of Tr. Its other arguments are parameters of the model, and are passed by name.
"""

import jax.numpy as jnp

from jaxeos.arrays import Array


def constant(Tr: Array) -> Array:
    return jnp.ones_like(Tr)


def redlich_kwong(Tr: Array) -> Array:
    return 1 / jnp.sqrt(Tr)


def wilson(Tr: Array, m: Array) -> Array:
    return Tr + m * (1 - Tr)


def soave(Tr: Array, m: Array) -> Array:
    return (1 + m * (1 - jnp.sqrt(Tr))) ** 2


def harmens_knapp(Tr: Array, omega: Array) -> Array:
    A = jnp.where(omega <= 0.2, 0.5 + 0.27767 * omega + 2.17225 * omega**2, 0.41311 + 1.14657 * omega)
    B = jnp.where(omega <= 0.2, -0.022 + 0.338 * omega - 0.845 * omega**2, 0.0118)
    below = (1 + A * (1 - jnp.sqrt(Tr)) - B * (1 - 1 / Tr)) ** 2
    ln_Tr = jnp.log(Tr)
    above = 1 - (0.6258 + 1.5227 * omega) * ln_Tr + (0.1533 + 0.41 * omega) * ln_Tr**2
    return jnp.where(Tr <= 1, below, above)


def schmidt_wenzel(Tr: Array, m: Array) -> Array:
    """Here m is the paper's m₀."""
    return soave(Tr, m + (5 * jnp.where(Tr <= 1, Tr, 1.0) - 3 * m - 1) ** 2 / 70)


def twu(Tr: Array, L: Array, M: Array, N: Array) -> Array:
    ln_Tr = jnp.log(Tr)
    ln_alpha = N * (M - 1) * ln_Tr + L * (1 - jnp.exp(N * M * ln_Tr))
    # Far above Tc, α would underflow to zero, where a mixture's √α has no derivative.
    return jnp.exp(jnp.maximum(ln_alpha, -200.0))


def mathias_copeman(Tr: Array, c1: Array, c2: Array = 0.0, c3: Array = 0.0) -> Array:
    s = 1 - jnp.sqrt(Tr)
    return (1 + s * (c1 + jnp.where(Tr <= 1, s * (c2 + s * c3), 0.0))) ** 2
