"""The algebra of P = RT/(v − b) − a/(v² + δv + ε)."""

import functools
from collections.abc import Callable

import jax
import jax.numpy as jnp
import numpy as np

from jaxeos.arrays import Array, Scalar
from jaxeos.errors import InputError
from jaxeos.solvers.implicit import implicit
from jaxeos.solvers.one_variable import horner, of_one_variable

# Where the critical conditions have a root and the attraction integral is exact for every v > b.
ZETA_RANGE = (0.1, 0.42)

_HALVINGS = 4
_SERIES_TERMS = 10

# cos(arccos(x)/3) in powers of √(2 + 2x) − 1. It is exact to rounding, at a twentieth of the cost.
_NODES = np.polynomial.chebyshev.chebpts1(18)
_TRISECTION = np.polynomial.polynomial.polyfit(_NODES, np.cos(2 / 3 * np.arccos((_NODES + 1) / 2)), 17)


def attraction_integral(V: Scalar, delta: Scalar, epsilon: Scalar) -> Array:
    """∫ dv/(v² + δv + ε) from V to infinity, smooth to every order in D = δ² − 4ε.

    With w = V + δ/2 and u = D/(4w²) it is Σ uᵏ/(2k + 1)/w: a logarithm for D > 0 and an arctangent for
    D < 0. Borchardt's means leave the integral unchanged and divide D by four, so after a few of them the
    series is exact to rounding for −50 < u < 0.99. There is no branch, and no transcendental function.
    """
    scale = 1 / (V + delta / 2)
    return _series(jnp.asarray((delta * delta / 4 - epsilon) * scale**2)) * scale


@of_one_variable
def _series(u: Array) -> Array:
    arithmetic, geometric = jnp.ones_like(u), jnp.sqrt(1 - u)
    for _ in range(_HALVINGS):
        arithmetic = (arithmetic + geometric) * 0.5
        geometric = jnp.sqrt(arithmetic * geometric)
    scale = 1 / arithmetic
    return scale * horner([1 / (2 * k + 1) for k in range(_SERIES_TERMS)], u * scale**2 * 0.25**_HALVINGS)


def integral_of_constants(V: Scalar, b: Scalar, u: float, w: float) -> Scalar:
    """The attraction integral for δ = u·b and ε = w·b², in closed form where that is the quicker."""
    if u * u < 4 * w:
        return attraction_integral(V, u * b, w * b**2)
    root = (u * u - 4 * w) ** 0.5
    return jnp.log1p(root * b / (V + (u - root) / 2 * b)) / (root * b) if root else 1 / (V + u / 2 * b)


def _critical_condition(omega_b: Array, zeta_c: Array) -> Array:
    return ((omega_b + 2 - 3 * zeta_c) * omega_b + 3 * zeta_c**2) * omega_b - zeta_c**3


@functools.partial(jax.jit, static_argnums=0)
def _descend(condition: Callable[[Array, Array], Array], start: Array, known: Array) -> Array:
    def step(_: int, x: Array) -> Array:
        value, slope = jax.jvp(lambda x: condition(x, known), (x,), (jnp.ones_like(x),))
        return x - value / slope

    return jax.lax.fori_loop(0, 8, step, start)


def _settled(condition: Callable[[Array, Array], Array], start: Array, known: Array) -> Array:
    """The root of a convex `condition(x, known)` near `start`, for each component, with its derivatives."""
    start, known = jnp.asarray(start), jnp.asarray(known)
    roots = _descend(condition, *jax.lax.stop_gradient((start, known)))
    return jax.vmap(functools.partial(implicit, condition))(roots, known)


def omegas_from_zeta(zeta_c: Array) -> tuple[Array, Array, Array]:
    """Ωa, Ωb and Ωc that put the critical point at (Tc, Pc) and Z = ζc, where δ = b + c and ε = −bc."""
    return _omegas(zeta_c, _settled(_critical_condition, zeta_c * (0.06 + 0.6 * zeta_c), zeta_c))


def _ratio_condition(beta: Array, ratio: Array) -> Array:
    """The critical condition in β = b/vc, for a given c/b."""
    return (((1 + 2 * ratio) * beta + 3) * beta + 3) * beta - 1


def omegas_from_ratio(ratio: Array) -> tuple[Array, Array, Array]:
    """Ωa, Ωb and Ωc that put the critical point at exactly (Tc, Pc), with c/b = ratio."""
    beta = _settled(_ratio_condition, jnp.full_like(ratio, 0.26), ratio)
    zeta_c = 1 / (3 + ratio * beta)
    return _omegas(zeta_c, beta * zeta_c)


@functools.cache
def omegas_from_constants(u: float, w: float) -> tuple[float, float, float]:
    """Ωa, Ωb and a zero Ωc for δ = u·b and ε = w·b², worked out before anything is compiled."""
    B = np.polynomial.Polynomial([0.0, 1.0])
    Z = (1 + (1 - u) * B) / 3
    A = 3 * Z**2 - w * B**2 + u * B * (B + 1)
    triple_root = w * B**2 * (B + 1) + A * B - Z**3
    roots = [
        x.real
        for x in map(complex, triple_root.roots().tolist())
        if abs(x.imag) < 1e-9 and 0 < x.real < Z(x.real)
    ]
    if not roots or not (1 + u + w > 0 and (u >= -2 or u * u < 4 * w)):
        raise InputError(
            f"With u = {u:g} and w = {w:g} a cubic has no critical point, or a pole at a v above b."
        )
    omega_b = min(roots) - triple_root(min(roots)) / triple_root.deriv()(min(roots))
    return float(A(omega_b)), float(omega_b), 0.0


def _omegas(zeta_c: Array, omega_b: Array) -> tuple[Array, Array, Array]:
    omega_c = 1 - 3 * zeta_c
    return 3 * zeta_c**2 + 3 * (1 - 2 * zeta_c) * omega_b + omega_b**2 + omega_c, omega_b, omega_c


def coefficients(A: Scalar, B: Scalar, delta: Scalar, epsilon: Scalar) -> tuple[Scalar, Scalar, Scalar]:
    """c₂, c₁ and c₀ of Z³ + c₂Z² + c₁Z + c₀ = 0, from the dimensionless parameters."""
    return delta - B - 1, A + epsilon - delta * (B + 1), -(epsilon * (B + 1) + A * B)


def outer_roots(c2: Scalar, c1: Scalar, c0: Scalar, floor: Scalar) -> tuple[Array, Array]:
    """The smallest real root above `floor` and the largest, of Z³ + c₂Z² + c₁Z + c₀."""
    shift = c2 / 3
    p, q = c1 / 3 - shift**2, (shift * c1 - c0) / 2 - shift**3
    discriminant = q**2 + p**3
    cardano = jnp.copysign(jnp.exp(jnp.log(jnp.abs(q) + jnp.sqrt(discriminant)) / 3), q)
    radius = jnp.sqrt(-p)
    viete = 2 * radius * horner(_TRISECTION, jnp.sqrt(2 + 2 * jnp.clip(q / radius**3, -1, 1)) - 1)
    first = jnp.where(discriminant > 0, cardano - p / cardano, viete) - shift
    # At low pressure the liquid root drowns in the formulas above. Vieta's relations keep its digits.
    product = -c0 / first
    half_sum = jnp.where(first**2 > jnp.abs(product), (c1 - product) / first, -c2 - first) / 2
    far = half_sum + jnp.copysign(jnp.sqrt(half_sum**2 - product), half_sum)
    low, high = jnp.minimum(far, product / far), jnp.maximum(far, product / far)
    largest = jnp.where(high > first, high, first)
    return jnp.where(low > floor, jnp.minimum(low, first), largest), largest
