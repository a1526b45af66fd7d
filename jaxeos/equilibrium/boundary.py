"""Bubble and dew points."""

from typing import Any

import jax.numpy as jnp

from jaxeos.arrays import Array, Labelled, Numbers, shown
from jaxeos.equilibrium.coexistence import BETA, LN_P, LN_T, TILT, imbalance, pair_of
from jaxeos.equilibrium.fraction import at_fraction
from jaxeos.equilibrium.hints import hints_for
from jaxeos.equilibrium.two_phases import TwoPhases, guessed, numbers_of
from jaxeos.errors import InputError
from jaxeos.models.model import Model
from jaxeos.properties import conditions
from jaxeos.properties.result import announced
from jaxeos.runtime.kernels import differentiable
from jaxeos.runtime.packing import Ensemble, is_differentiated
from jaxeos.solvers.implicit import implicit
from jaxeos.status import has_values

INDEX = {"T": LN_T, "P": LN_P}
_BRANCHES = {None: 0, "lower": 1, "upper": -1}


class PhaseBoundary(TwoPhases):
    """A bubble or dew point: the feed, and the first trace of a second phase. Per mole and in SI."""


@differentiable
def _follow(model: Model, z: Array, u: Array, value: Array, beta: Array, given: int) -> dict[str, Array]:
    def residual(u: Array, model: Model, z: Array, value: Array, beta: Array) -> Array:
        held = jnp.stack([u[given] - jnp.log(value), u[BETA] - beta, u[TILT]])
        return jnp.append(imbalance(u, model, z), held)

    return numbers_of(pair_of(model, z, implicit(residual, u, model, z, value, beta)))


def followed(
    model: Model | Ensemble, found: dict[str, Array], z: Array, beta: Array | float, value: Array, given: int
) -> dict[str, Array]:
    """What `at_fraction` has found, with its derivatives."""
    if not is_differentiated(model, z, value, beta):
        return found
    cause = found["cause"]
    return found | _follow(model, cause.shape, has_values(cause), z, found["u"], value, beta, given=given)


def _values_at_fraction(
    call: str,
    model: Model,
    z: Labelled | None,
    beta: Numbers,
    T: Numbers | None,
    P: Numbers | None,
    branch: str | None,
    guess: object,
) -> dict[str, Any]:
    """What a result stores of the point where the feed's vapour fraction is β."""
    given, value = conditions.exactly_one(call, T=T, P=P)
    if not isinstance(branch, str | None) or branch not in _BRANCHES:
        raise InputError(f"branch must be 'lower', 'upper' or None, not {shown(branch)}.")
    shape, (z, value, beta) = conditions.batch(model, z, **{given: value}, vapor_fraction=beta)
    start = guessed(model, guess, shape, "u", z.shape[-1] - LN_T, TwoPhases, call)
    hints = hints_for(model, shape)
    found = at_fraction(model, shape, hints, z, beta, value, INDEX[given], _BRANCHES[branch], start)
    values = followed(model, found, z, beta, value, INDEX[given])
    return values | {given: value, f"at_{given}": None, "z": z, "beta": beta}


def bubble_point(
    model: Model,
    z: Labelled | None = None,
    T: Numbers | None = None,
    P: Numbers | None = None,
    *,
    branch: str | None = None,
    guess: TwoPhases | None = None,
) -> PhaseBoundary:
    """Where a liquid of composition z starts to boil, at temperatures T (K) or at pressures P (Pa).

    Where there are several, the default is the ordinary one, at which vapour appears on heating or on
    lowering the pressure. `branch` "lower" or "upper" asks for the lowest or the highest. `guess` is an
    earlier result to start from. A bubble point whose liquid would split is UNSTABLE, and keeps its values.

    >>> point = je.bubble_point(je.PengRobinson(["methane", "n-butane"]), [0.2, 0.8], T=300.0)
    >>> print(f"{point.P / 1e5:.0f} bar, y = {point.y[0]:.2f}")
    38 bar, y = 0.89
    """
    values = _values_at_fraction("bubble_point", model, z, 0.0, T, P, branch, guess)
    return announced(PhaseBoundary(model, **values))


def dew_point(
    model: Model,
    z: Labelled | None = None,
    T: Numbers | None = None,
    P: Numbers | None = None,
    *,
    branch: str | None = None,
    guess: TwoPhases | None = None,
) -> PhaseBoundary:
    """Where a vapour of composition z starts to condense, at temperatures T (K) or at pressures P (Pa).

    In the retrograde region there are two or more. The default is the one met first on coming from the gas:
    the lowest P or the highest T. `branch` and `guess` are as for `bubble_point`.

    >>> model = je.PengRobinson(["methane", "n-butane"])
    >>> for branch in ("lower", "upper"):
    ...     print(f"{je.dew_point(model, [0.8, 0.2], T=300.0, branch=branch).P / 1e5:.0f} bar")
    16 bar
    136 bar
    """
    values = _values_at_fraction("dew_point", model, z, 1.0, T, P, branch, guess)
    return announced(PhaseBoundary(model, **values))
