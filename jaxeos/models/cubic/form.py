"""The algebra of P = RT/(v − b) − a/(v² + δv + ε), with δ = b + c and ε = −bc."""

import functools

import jax
import jax.numpy as jnp

from jaxeos.arrays import Array
from jaxeos.solvers.implicit import implicit

# Where the critical conditions have a root and the attraction integral is exact for every v > b.
ZETA_RANGE = (0.1, 0.42)

_HALVINGS = 4
_SERIES_TERMS = 10


def attraction_integral(V: Array, delta: Array, epsilon: Array) -> Array:
    """∫ dv/(v² + δv + ε) from V to infinity, smooth to every order in D = δ² − 4ε.

    With w = V + δ/2 and u = D/(4w²) it is Σ uᵏ/(2k + 1)/w: a logarithm for D > 0 and an arctangent for
    D < 0. Borchardt's means leave the integral unchanged and divide D by four, so after a few of them the
    series is exact to rounding for −50 < u < 0.99. There is no branch, and no transcendental function.
    """
    w = V + delta / 2
    u = (delta * delta / 4 - epsilon) / (w * w)
    arithmetic, geometric = 1.0, jnp.sqrt(1 - u)
    for _ in range(_HALVINGS):
        arithmetic = (arithmetic + geometric) / 2
        geometric = jnp.sqrt(arithmetic * geometric)
    u = u / (4**_HALVINGS * arithmetic * arithmetic)
    series = 1 / (2 * _SERIES_TERMS - 1)
    for k in reversed(range(_SERIES_TERMS - 1)):
        series = series * u + 1 / (2 * k + 1)
    return series / (arithmetic * w)


def logarithmic_integral(V: Array, b: Array, ratio: float) -> Array:
    """The attraction integral for c = ratio · b, where the ratio is fixed and not negative."""
    root = ((1 + ratio) ** 2 + 4 * ratio) ** 0.5
    return jnp.log1p(root * b / (V + (1 + ratio - root) / 2 * b)) / (root * b)


def _critical_condition(omega_b: Array, zeta_c: Array) -> Array:
    return ((omega_b + 2 - 3 * zeta_c) * omega_b + 3 * zeta_c**2) * omega_b - zeta_c**3


def _settled(condition: Array, start: Array, known: Array) -> Array:
    """The root of a convex `condition(x, known)` below `start`, for each component, with its derivatives."""

    def one(x: Array, known: Array) -> Array:
        fixed = jax.lax.stop_gradient(known)

        def step(_: int, x: Array) -> Array:
            value, slope = jax.jvp(lambda x: condition(x, fixed), (x,), (jnp.ones_like(x),))
            return x - value / slope

        return implicit(condition, jax.lax.fori_loop(0, 8, step, jax.lax.stop_gradient(x)), known)

    return jax.vmap(one)(start, known)


def omegas_from_zeta(zeta_c: Array) -> tuple[Array, Array, Array]:
    """Ωa, Ωb and Ωc that put the critical point at exactly (Tc, Pc), with Z = ζc there."""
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
def omegas_from_fixed_ratio(ratio: float) -> tuple[float, float, float]:
    """`omegas_from_ratio` for a constant, worked out before anything is compiled."""
    beta = 0.26
    for _ in range(40):
        beta -= _ratio_condition(beta, ratio) / 5
    zeta_c = 1 / (3 + ratio * beta)
    return _omegas(zeta_c, beta * zeta_c)


def _omegas(zeta_c: Array, omega_b: Array) -> tuple[Array, Array, Array]:
    omega_c = 1 - 3 * zeta_c
    return 3 * zeta_c**2 + 3 * (1 - 2 * zeta_c) * omega_b + omega_b**2 + omega_c, omega_b, omega_c


def coefficients(A: Array, B: Array, delta: Array, epsilon: Array) -> tuple[Array, Array, Array]:
    """c₂, c₁ and c₀ of Z³ + c₂Z² + c₁Z + c₀ = 0, from the dimensionless parameters."""
    return delta - B - 1, A + epsilon - delta * (B + 1), -(epsilon * (B + 1) + A * B)


def outer_roots(c2: Array, c1: Array, c0: Array, floor: Array) -> tuple[Array, Array]:
    """The smallest real root above `floor` and the largest, of Z³ + c₂Z² + c₁Z + c₀."""
    shift = c2 / 3
    p, q = c1 / 3 - shift**2, (shift * c1 - c0) / 2 - shift**3
    discriminant = q**2 + p**3
    cardano = jnp.cbrt(q + jnp.copysign(jnp.sqrt(discriminant), q))
    radius = jnp.sqrt(-p)
    viete = 2 * radius * jnp.cos(jnp.arccos(jnp.clip(q / radius**3, -1, 1)) / 3)
    first = jnp.where(discriminant > 0, cardano - p / cardano, viete) - shift
    # At low pressure the liquid root drowns in the formulas above. Vieta's relations keep its digits.
    product = -c0 / first
    half_sum = jnp.where(first**2 > jnp.abs(product), (c1 - product) / first, -c2 - first) / 2
    far = half_sum + jnp.copysign(jnp.sqrt(half_sum**2 - product), half_sum)
    low, high = jnp.minimum(far, product / far), jnp.maximum(far, product / far)
    largest = jnp.where(high > first, high, first)
    return jnp.where(low > floor, jnp.minimum(low, first), largest), largest
