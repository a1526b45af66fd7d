"""The terms of a reduced residual Helmholtz energy αr(τ, δ), with τ = T_r/T and δ = ρ/ρ_r.

Every term is n·exp(a sum of exponents), with one exponent for each kind of factor, so that all run as one
loop. A term lacks a factor where that factor's coefficients are zero. Each row of the coefficients is one
equation, and is filled up with zeros. The few terms with a costly factor are a sum of their own, "special_".
"""

import inspect
from collections.abc import Callable, Mapping

import jax.numpy as jnp

from jaxeos.arrays import Array

# Far below the rounding of q and Δ, it keeps 0·∞ out of their powers' derivatives on the line δ = 1.
_FLOOR = 1e-40


def power(tau: Array, delta: Array, d: Array, t: Array) -> Array:
    return d * jnp.log(delta) + t * jnp.log(tau)


def exponential(tau: Array, delta: Array, g: Array, c: Array) -> Array:
    return -g * jnp.exp(c * jnp.log(delta))


def exponential_in_tau(tau: Array, delta: Array, g_tau: Array, c_tau: Array) -> Array:
    """Of Lemmon and Jacobsen's R125."""
    return -g_tau * jnp.exp(c_tau * jnp.log(tau))


def bell(tau: Array, delta: Array, eta: Array, epsilon: Array) -> Array:
    return -eta * (delta - epsilon) ** 2


def bell_in_tau(tau: Array, delta: Array, beta: Array, gamma: Array) -> Array:
    return -beta * (tau - gamma) ** 2


def gao(tau: Array, delta: Array, gao_height: Array, gao_beta: Array, gao_gamma: Array) -> Array:
    """Ammonia's 1/(β(τ − γ)² + b), as height 1/b and gao_beta β/b, so that zeros remove it."""
    return gao_height / (1 + gao_beta * (tau - gao_gamma) ** 2)


def slope(tau: Array, delta: Array, slope_beta: Array, slope_gamma: Array) -> Array:
    """Of GERG's departure functions."""
    return -slope_beta * (delta - slope_gamma)


def slope_in_tau(tau: Array, delta: Array, slope_tau: Array) -> Array:
    """Of methanol."""
    return -slope_tau * tau


def non_analytic(tau: Array, delta: Array, b: Array, a: Array, mu: Array, A: Array, B: Array) -> Array:
    """The Δᵇ that makes Cv of water and CO₂ diverge at the critical point. μ is the papers' β."""
    ln_q = jnp.log((delta - 1) ** 2 + _FLOOR)
    theta = 1 - tau + A * jnp.exp(ln_q / (2 * jnp.where(mu == 0, 1.0, mu)))
    return b * jnp.log(theta**2 + B * jnp.exp(a * ln_q) + _FLOOR)


# Those in τ alone come first: their sum is then worked out once for a whole isotherm.
_KINDS = (exponential_in_tau, bell_in_tau, slope_in_tau, gao, power, exponential, bell, slope, non_analytic)
FACTORS: dict[Callable[..., Array], tuple[str, ...]] = {
    kind: tuple(inspect.signature(kind).parameters)[2:] for kind in _KINDS
}


def residual(tau: Array, delta: Array, values: Mapping[str, Array], prefix: str = "") -> Array:
    """The sum of each row of the coefficients whose names start with `prefix`. A kind may be left out."""
    own = {name.removeprefix(prefix): x for name, x in values.items() if name.startswith(prefix)}
    exponent = sum(
        kind(tau, delta, *map(own.get, names)) for kind, names in FACTORS.items() if names[0] in own
    )
    # No real term is a constant. A filler must not become one when all the n are fitted.
    is_filler = (own["d"] == 0) & (own["t"] == 0) & (own.get("g", 0) == 0) & (own.get("eta", 0) == 0)
    return (jnp.where(is_filler, 0.0, own["n"]) * jnp.exp(exponent)).sum(-1)
