"""The Joule–Thomson inversion curve, on which T (∂V/∂T) = V at fixed P.

It is followed in density, from the dilute gas until the fluid would split. So no root of an isotherm is ever
chosen, and the false ones inside the dome are never met.
"""

from collections.abc import Callable
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from jaxeos.arrays import (
    Array,
    Code,
    Labelled,
    Matrix,
    PerComponent,
    Scalar,
    chosen,
    frozen,
    namespace,
    shown,
)
from jaxeos.equilibrium.hints import TC, average, hints_for, input_cause
from jaxeos.equilibrium.stability import stability_search
from jaxeos.errors import InputError
from jaxeos.models.model import Model, require_model
from jaxeos.properties import conditions
from jaxeos.properties.formulas import Formulas
from jaxeos.properties.isotherm import core_volume, pressure
from jaxeos.properties.per_mass import Molar
from jaxeos.properties.result import Field, announced
from jaxeos.properties.state import volume_at
from jaxeos.properties.volume import ROOTS
from jaxeos.runtime.kernels import differentiable, search
from jaxeos.runtime.packing import is_differentiated
from jaxeos.solvers.implicit import implicit
from jaxeos.solvers.linear import directional
from jaxeos.solvers.newton import newton
from jaxeos.solvers.rounds import repeat
from jaxeos.status import Cause, first_cause, has_values

POINTS = 200
# Of b/V. The first gives about 1 Pa, where T is that of P = 0 to seven digits.
_PACKINGS = np.append(1e-8, np.linspace(0.0, 0.99, 199)[1:])
_SECTIONS = np.linspace(0.0, 1.0, 41)
_ROUNDS = 5


class InversionCurve(Molar):
    """Where the Joule–Thomson coefficient is zero, from the cold end. Below it, throttling cools."""

    T = Field("Temperature", "K")
    P = Field("Pressure", "Pa")
    V = Field("Molar volume", "m³/mol")


class _Points(NamedTuple):
    density: Array
    T: Array  # NaN where there is none
    P: Array
    rises: Array  # whether P does, with density


def _cooling(ln_T: Array, model: Model, V: Array, z: PerComponent) -> Array:
    """It has the sign of the Joule–Thomson coefficient, and tends to T dB/dT − B in a dilute gas."""
    fluid = Formulas(model, jnp.exp(ln_T), jnp.array(jnp.nan), V, z)
    return (fluid.t - fluid.v) * V


def _solved(model: Model, z: PerComponent, V: Array, T: Array) -> jax.Array:
    """The inversion temperature at V that is near T, or NaN."""
    ln_T, converged = newton(
        lambda ln_T: _cooling(ln_T[0], model, V, z)[None], jnp.log(T)[None], max_step=0.1, tolerance=1e-7
    )
    return jnp.where(converged, jnp.exp(ln_T[0]), jnp.nan)


@search
def _outline(model: Model, hints: Matrix, z: PerComponent) -> tuple[Array, Array, Array]:
    """Rising densities, T at each as far as it can be followed, and the cause."""
    cause, critical = input_cause(hints, z), average(hints, TC, z)
    thin = core_volume(model, critical, z) / _PACKINGS[0]

    def hotter(_: Code, now: tuple[Array, Scalar]) -> tuple[Array, Scalar]:
        return 1.1 * now[0], _cooling(jnp.log(1.1 * now[0]), model, thin, z)

    begin: tuple[Array, Scalar] = 0.8 * critical, 1.0
    T, cooling = repeat(hotter, begin, 80, lambda now: now[1] > 0)
    densities = _PACKINGS / core_volume(model, T, z)

    def denser(T: jax.Array, density: Array) -> tuple[jax.Array, Array]:
        return (_solved(model, z, 1 / density, T),) * 2

    _, T = jax.lax.scan(denser, jnp.where(cooling < 0, T / 1.05, jnp.nan), densities)
    return densities, T, first_cause((T[0] > 0, Cause.NO_INVERSION), after=cause)


def _followed(model: Model, z: PerComponent, density: Array, T: Array) -> tuple[Array, Array]:
    """T and P, with their derivatives."""
    T = jnp.exp(implicit(_cooling, jnp.log(T), model, 1 / density, z))
    return T, pressure(model, T, 1 / density, z)


_with_derivatives = differentiable(_followed)


@search
def _points(model: Model, z: PerComponent, density: Array, guess: Array) -> _Points:
    T = _solved(model, z, 1 / density, guess)
    slope = directional(lambda density: _followed(model, z, density, T)[1], density, density)
    return _Points(density, T, pressure(model, T, 1 / density, z), slope > 0)


def _causes(model: Model, z: PerComponent, points: _Points) -> Array:
    """Whether each point was found, and is the one stable phase at its T and P."""
    (density, T, P, _), shape = points, points.T.shape
    if z.size == 1:
        (V, cause), distance = volume_at(model, shape, T, P, z[None], ROOTS["stable"]), 0.0
    else:
        untried = np.full((1, z.size), np.nan)
        test, _, V = stability_search(model, shape, hints_for(model, shape), z[None], T, P, untried)
        cause, distance = test["cause"], test["distance"]
    return first_cause(
        (T > 0, Cause.NOT_CONVERGED),
        (P > 0, Cause.WOULD_SPLIT),
        (cause == 0, cause),
        ((distance == 0) & (abs(V * density - 1) < 1e-6), Cause.WOULD_SPLIT),
    )


def _traced(model: Model, z: PerComponent) -> tuple[_Points, Array]:
    """The points of the curve and their causes, without derivatives."""
    outline, guesses, cause = _outline(model, (), hints_for(model), z)
    xp = namespace(outline)

    def at(density: Array) -> _Points:
        # Past the outline's last point, its T is the guess.
        known = xp.where(guesses > 0, guesses, xp.nanmin(xp.append(guesses, np.inf)))
        return _points(model, density.shape, z[None], density, xp.interp(density, outline, known))

    def last_that(holds: Callable[[_Points], Array]) -> tuple[Array, Array]:
        """The densities just before and just after the first at which it does not hold."""
        density = outline
        for _ in range(_ROUNDS + 1):
            first = xp.maximum(xp.argmin(xp.append(holds(at(density))[:-1], False)), 1)
            low, high = density[first - 1], density[first]
            density = low + (high - low) * _SECTIONS
        return low, high

    end, beyond = last_that(lambda points: _causes(model, z, points) == 0)
    peak, _ = last_that(lambda points: points.rises)
    even = xp.linspace(outline[0], end, POINTS - 1)
    highest = xp.where(peak < end, peak, (even[-2] + end) / 2)
    points = at(xp.append(beyond, xp.sort(xp.append(even, highest))[::-1]))
    causes = _causes(model, z, points)
    # A curve that ends for another reason than a second phase says so at its cold end.
    finished = (np.arange(POINTS) > 0) | (causes[0] == Cause.WOULD_SPLIT)
    causes = first_cause((finished, Cause.UNFINISHED_INVERSION), (causes[1:] == 0, causes[1:]), after=cause)
    return _Points(*(column[1:] for column in points)), causes


def inversion_curve(model: Model, z: Labelled | None = None) -> InversionCurve:
    """T (K) and P (Pa) at 200 points where the Joule–Thomson coefficient of one fluid z is zero.

    They run from where the fluid would split, for a pure one its saturation line, through the highest
    pressure, to the inversion temperature as P → 0. No heat capacity is needed. Derivatives are at each
    point's density: they are exact for the hot end and the highest P, and do not follow the cold end.

    >>> curve = je.inversion_curve(je.PengRobinson("nitrogen"))
    >>> print(f"{curve.T[0]:.0f} to {curve.T[-1]:.0f} K, up to {curve.P.max() / 1e5:.0f} bar")
    96 to 642 K, up to 446 bar
    """
    require_model(model)
    z = conditions.composition(model, z)
    if z.ndim != 1:
        raise InputError(f"inversion_curve takes one feed z at a time, not {shown(z)}.")
    (density, T, P, _), cause = _traced(*frozen((model, z)))
    if is_differentiated(model, z):
        T, P = _with_derivatives(model, (POINTS,), has_values(cause), z[None], density, T)
    T, P, V = chosen(has_values(cause), (T, P, 1 / density), (np.nan,) * 3)
    return announced(InversionCurve(model, T=T, P=P, V=V, z=z[None], cause=cause))
