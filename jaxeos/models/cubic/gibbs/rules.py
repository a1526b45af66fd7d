"""From g = gE/RT and each component's e = a/(bRT) and b, to the mixture's e and b."""

import functools

import jax.numpy as jnp
import numpy as np

from jaxeos.arrays import Matrix, PerComponent, Scalar
from jaxeos.models.cubic.mixing import dot, quadratic


def huron_vidal(
    x: PerComponent, e: PerComponent, b: PerComponent, g: Scalar, Lambda: Scalar
) -> tuple[Scalar, Scalar]:
    return dot(x, e) - g * (1 / Lambda), dot(x, b)


def _size_term(x: PerComponent, b: PerComponent) -> Scalar:
    """Σ xᵢ ln(b/bᵢ). In units of one component's b, the two logarithms cancel no digits."""
    ratios = b * (1 / b[0])
    return jnp.log(dot(x, ratios)) - dot(x, jnp.log(ratios))


def mhv1(x: PerComponent, e: PerComponent, b: PerComponent, g: Scalar, q1: Scalar) -> tuple[Scalar, Scalar]:
    return dot(x, e) + (g + _size_term(x, b)) * (1 / q1), dot(x, b)


def mhv2(
    x: PerComponent, e: PerComponent, b: PerComponent, g: Scalar, q1: Scalar, q2: Scalar
) -> tuple[Scalar, Scalar]:
    """The root of q1 e + q2 e² = q that becomes MHV1's as q2 goes to zero."""
    q = dot(x, (q1 + q2 * e) * e) + g + _size_term(x, b)
    return 2 * q / (q1 - jnp.sqrt(q1 * q1 + 4 * q2 * q)), dot(x, b)


def wong_sandler(
    x: PerComponent, e: PerComponent, b: PerComponent, g: Scalar, Lambda: Scalar, kij: Matrix
) -> tuple[Scalar, Scalar]:
    """The second virial coefficient b (1 − e) is quadratic in x. A b that is not positive is NaN."""
    e_mixture, _ = huron_vidal(x, e, b, g, Lambda)
    virial = b * (1 - e)
    b_mixture = (dot(x, virial) - quadratic((virial[:, None] + virial[None]) / 2 * kij, x)) / (1 - e_mixture)
    return e_mixture, b_mixture * jnp.where(b_mixture > 0, 1.0, jnp.nan)


# By u and w: MHV1's q1, and MHV2's q1 and q2.
_PUBLISHED = {(1, 0): (-0.593, -0.4783, -0.0047), (2, -1): (-0.53, -0.4347, -0.003654)}


def _integral(v: np.ndarray, u: float, w: float) -> np.ndarray:
    """∫ dv/(v² + uv + w) from v to infinity, with v in units of b."""
    root = np.sqrt(complex(u * u / 4 - w))
    return (np.arctanh(root / (v + u / 2)) / root).real if root else 1 / (v + u / 2)


@functools.cache
def constants(u: float, w: float) -> dict[object, dict[str, float]]:
    """Each rule's constants for a form.

    Λ is exact. The q that are not published are those of a line and a parabola through the liquid's Gibbs
    energy at zero pressure, for e from 10 to 13. MHV's are left out if the form has no such liquid.
    """
    Lambda = {"Lambda": float(_integral(np.ones(()), u, w))}
    found: dict[object, dict[str, float]] = {huron_vidal: Lambda, wong_sandler: Lambda}
    e = np.linspace(10.0, 13.0, 31)
    discriminant = (e - u) ** 2 - 4 * (e + w)
    if discriminant.min() < 0 or u + 2 > e[0]:
        return found
    v = (e - u - np.sqrt(discriminant)) / 2
    q = -np.log(v - 1) - e * _integral(v, u, w)
    fitted = np.polyfit(e, q, 1)[0], *np.polyfit(e, q, 2)[1::-1]
    line, q1, q2 = map(float, _PUBLISHED.get((u, w), fitted))  # type: ignore[arg-type]
    return found | {mhv1: {"q1": line}, mhv2: {"q1": q1, "q2": q2}}
