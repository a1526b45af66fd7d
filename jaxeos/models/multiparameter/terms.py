"""The terms of a reduced residual Helmholtz energy αr(τ, δ), with τ = T_r/T and δ = ρ/ρ_r.

All analytic terms are n·exp(a sum of exponents), with one exponent for each kind of factor, so that they run
as one loop. A term lacks a factor where that factor's coefficients are zero. Each row of the coefficients is
one equation, and is filled up with zeros.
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
    """Of Lemmon and Jacobsen's R125, and of methanol."""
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


def non_analytic(
    tau: Array,
    delta: Array,
    n: Array,
    a: Array,
    b: Array,
    beta: Array,
    A: Array,
    B: Array,
    C: Array,
    D: Array,
) -> Array:
    """The whole terms that make Cv of water and CO₂ diverge at the critical point."""
    q = (delta - 1) ** 2 + _FLOOR
    theta = 1 - tau + A * jnp.exp(jnp.log(q) / (2 * jnp.where(beta == 0, 1.0, beta)))
    distance = theta**2 + B * jnp.exp(a * jnp.log(q)) + _FLOOR
    return n * delta * jnp.exp(b * jnp.log(distance) - C * q - D * (tau - 1) ** 2)


def _coefficients_of(kind: Callable[..., Array]) -> tuple[str, ...]:
    return tuple(inspect.signature(kind).parameters)[2:]


# Those in τ alone come first: their sum is then worked out once for a whole isotherm.
FACTORS: dict[Callable[..., Array], tuple[str, ...]] = {
    kind: _coefficients_of(kind)
    for kind in (exponential_in_tau, bell_in_tau, gao, power, exponential, bell, slope)
}
NON_ANALYTIC = tuple(f"critical_{name}" for name in _coefficients_of(non_analytic))


def residual(tau: Array, delta: Array, values: Mapping[str, Array], prefix: str = "") -> Array:
    """αr of each row of the coefficients whose names start with `prefix`. A kind may be left out whole."""
    own = {name.removeprefix(prefix): x for name, x in values.items() if name.startswith(prefix)}
    exponent = sum(
        kind(tau, delta, *map(own.get, names)) for kind, names in FACTORS.items() if names[0] in own
    )
    # No real term is a constant. A filler must not become one when all the n are fitted.
    is_filler = (own["d"] == 0) & (own["t"] == 0) & (own.get("g", 0) == 0) & (own.get("eta", 0) == 0)
    alpha = (jnp.where(is_filler, 0.0, own["n"]) * jnp.exp(exponent)).sum(-1)
    if NON_ANALYTIC[0] in own:
        n, a, *others = (own[name] for name in NON_ANALYTIC)
        alpha += non_analytic(tau, delta, jnp.where(a == 0, 0.0, n), a, *others).sum(-1)
    return alpha
