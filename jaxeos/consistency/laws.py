"""Whether F obeys thermodynamics, and whether its derivatives belong to its values."""

from collections.abc import Callable

import jax
import jax.numpy as jnp
import numpy as np

from jaxeos.arrays import Array
from jaxeos.consistency.sample import PATH, WEIGHTS, Local, Sample, states
from jaxeos.constants import P_REFERENCE
from jaxeos.equilibrium.saturation import find_at_T
from jaxeos.models.model import Model, liquid_mark
from jaxeos.properties.pure_critical import pure_critical
from jaxeos.runtime.kernels import search
from jaxeos.status import Cause

Errors = np.ndarray | list[np.ndarray] | float
Check = tuple[str, Callable[[Sample], tuple[Errors, str]], float]  # with its tolerance

_PURE_FLUIDS = 4

_saturation = search(find_at_T)


class Skipped(Exception):
    """The check does not apply to this model."""


class Failed(Exception):
    """The check fails for a reason that is not a number."""


def _Z(x: np.ndarray, local: Local) -> np.ndarray:
    return 1 - x[..., 1] * local.gradient[..., 1] / x[..., 2:].sum(-1)


def _unexplained(values: np.ndarray, slopes: np.ndarray) -> np.ndarray:
    """The mean slope that quadrature leaves unexplained along `PATH`, whose axes come first."""
    mean = np.tensordot(WEIGHTS / 2, slopes[2:], 1)
    gaps = [(values[1, side] - values[0, side]) / PATH[1, side] - mean[side] for side in (0, 1)]
    return np.fmin(*np.abs(gaps))


def _require(holds: np.ndarray, x: np.ndarray, fault: str) -> float:
    if not np.all(holds):
        T, V, *n = x[~holds][0]
        where = f"{np.count_nonzero(~holds)} of {holds.size} states"
        raise Failed(f"{fault} at {where}, such as T = {T:.4g} K, V = {V / sum(n):.4g} m³/mol")
    return 0.0


def _finite(sample: Sample) -> tuple[Errors, str]:
    x, local = sample.everywhere, sample.at(sample.everywhere)
    holds = np.isfinite(local.F) & np.isfinite(local.gradient).all(-1)
    reasons = sample.reasons
    excused = ~holds & np.isin(x[:, 0], list(reasons))
    is_volume = np.isfinite(local.min_volume) & (local.min_volume >= 0)
    _require(is_volume | excused, x, "min_volume is not a volume")
    _require(holds | excused, x, "F or its gradient is not finite")
    if not len(sample.x):
        raise Failed("F is defined at none of the states that were tried")
    return 0.0, f"except that {next(iter(reasons.values()))}" if reasons else ""


def _scaled(sample: Sample) -> tuple[np.ndarray, Local]:
    factors = np.array([[0.037], [290.0]])
    x = sample.x
    return factors, sample.at(states(x[:, 0], factors * x[:, 1], factors[..., None] * x[:, 2:]))


def _extensive_F(sample: Sample) -> tuple[Errors, str]:
    factors, scaled = _scaled(sample)
    return (scaled.F / factors - sample.local.F[0]) / sample.size, ""


def _extensive_min_volume(sample: Sample) -> tuple[Errors, str]:
    factors, scaled = _scaled(sample)
    return (scaled.min_volume / factors - sample.local.min_volume[0]) / sample.x[:, 1], ""


def _ideal_gas(sample: Sample) -> tuple[Errors, str]:
    # The best of several dilutions counts: a cold, associating gas needs more than rounding allows another.
    x = sample.packed(sample.x[:, 0], sample.x[:, 2:], np.array([[1e-9], [1e-12], [1e-16], [1e-20]]))
    local = sample.at(x)
    return np.fmin.reduce(np.maximum(np.abs(local.F) / x[..., 2:].sum(-1), np.abs(_Z(x, local) - 1))), ""


def _gibbs_duhem(sample: Sample) -> tuple[Errors, str]:
    """Σ nᵢ dμᵢ = V dP at constant T, for a change of V and for one of n."""
    return (sample.x * sample.local.curvature[1:])[..., 1:].sum(-1) / sample.size, ""


def _maxwell(sample: Sample) -> tuple[Errors, str]:
    crossed = np.einsum("isk,jsk->ijs", sample.directions, sample.local.curvature)
    return (crossed - crossed.swapaxes(0, 1)) / sample.size, ""


def _derivatives(sample: Sample) -> tuple[Errors, str]:
    """The change of F is the integral of its gradient, and that of the gradient the integral of its own."""
    x, directions = sample.x, sample.directions
    along = sample.at(x + PATH[..., None, None, None] * directions, directions)
    forward = _unexplained(along.F, along.slope)
    reverse = _unexplained(along.F, (along.gradient * directions).sum(-1))
    second = (x * _unexplained(along.gradient, along.curvature)).max(-1)
    errors = (np.maximum.reduce([forward, reverse, second]) / sample.size).max(-1)
    wrong = [name for name, error in zip("TVn", errors, strict=True) if not error <= _TOLERANCE]
    return errors, f"wrong in {' and '.join(wrong)}: look for stop_gradient or custom_jvp" if wrong else ""


def _absent_components(sample: Sample) -> tuple[Errors, str]:
    if sample.count == 1:
        raise Skipped("a pure fluid")
    alone = np.eye(sample.count)
    x = sample.packed(sample.x[[[0], [len(sample.x) // 2], [-1]], 0], np.vstack([alone, 1 - alone]), 0.3)
    local = sample.at(x, np.where(x > 0, x, 1.0))
    holds = np.isfinite(local.F + local.min_volume + (local.gradient + local.curvature).sum(-1))
    return _require(holds, x, "F or a derivative is not finite"), ""


def _repels(sample: Sample, x: np.ndarray) -> np.ndarray:
    local = sample.at(x, x * (np.arange(x.shape[-1]) == 1))
    stiffness = 1 + x[..., 1] * local.curvature[..., 1] / x[..., 2:].sum(-1)
    return (_Z(x, local) > 1) & (stiffness > 0)


@search
def _liquid_mark(model: Model, x: Array) -> Array:
    """The total volume at which the model marks its liquid branch, or NaN."""
    total = x[2:].sum()
    mark = liquid_mark(model, x[0], P_REFERENCE, x[2:] / total)
    return total * (jnp.nan if mark is None else mark)


def _repulsion(sample: Sample) -> tuple[Errors, str]:
    if not (sample.local.min_volume > 0).any():
        raise Skipped("min_volume is zero")
    T, n = sample.x[:, 0], sample.x[:, 2:]
    x = sample.packed(T, n, 1 - 1e-7)
    holds = _repels(sample, x)
    if stated := sample.model.stated_range(n / n.sum(-1, keepdims=True)):
        holds |= (stated.T_min > T) | (stated.T_max < T)
    if holds.all():
        return 0.0, ""
    # A fitted sum may turn over far past its melting line. The solvers never look there, if its liquid is
    # marked. The false loops lie on the other side of the mark, so their high pressures cannot count.
    mark = _liquid_mark(sample.model, T.shape, x)
    V = np.where(mark > x[:, 1], np.linspace(mark, x[:, 1], 16), x[:, 1])
    _require(holds | _repels(sample, states(T, V, n)).any(0), x, "pressure is not high and rising")
    return 0.0, f"on the liquid's branch, which ends before min_volume at {(~holds).sum()} of {T.size} states"


def _clapeyron(sample: Sample) -> tuple[Errors, str]:
    """The change of the saturation pressure is the integral of ΔS/ΔV, at 0.7 and 0.9 of the model's Tc."""
    model, errors, notes = sample.model, [], []
    for index in np.unique(np.linspace(0, sample.count - 1, _PURE_FLUIDS).round().astype(int)):
        name, z = model.components.names[index], np.eye(sample.count)[index]
        critical = pure_critical(model, (), z)
        Tc, cause = critical[0], critical[-1]
        if cause == Cause.NO_CRITICAL_POINT:
            notes.append(f"{name} has no critical point")
            continue
        T = (
            float(Tc if cause == 0 else model.components.Tc[index])
            * (1 + PATH[..., None])
            * np.array([0.7, 0.9])
        )
        P, V_liquid, V_vapor, causes = _saturation(model, T.shape, T, *critical, z.reshape(1, 1, 1, -1))
        if causes.any():
            hints = [*T[0, 0], model.components.Tc[index]]
            if not any(model.why_undefined(float(hint)) for hint in hints):
                raise Failed(f"{name} has no saturation curve: {Cause(causes.max()).reason}")
            notes.append(f"F is undefined where {name} boils")
            continue
        phases = sample.at(states(T, np.stack([V_liquid, V_vapor]), z))
        S_liquid, S_vapor = -model.gas_constant * (phases.F + T * phases.gradient[..., 0])
        slopes = (
            (S_vapor - S_liquid + model.gas_constant * np.log(V_vapor / V_liquid))
            / (V_vapor - V_liquid)
            * T[0, 0]
        )
        errors.append(_unexplained(P, slopes) / slopes[0, 0])
    if not errors:
        raise Skipped("; ".join(notes))
    return errors, "; ".join(notes)


@search
def _ideal_gas_errors(model: Model, x: Array) -> Array:
    """In a mixture of ideal gases PV = nRT, and μᵢ/RT is ln(nᵢ/V) and a function of T."""
    T, V, n = x[0], x[1], x[2:]
    slopes = jax.jacfwd(jax.grad(lambda n: model.F_ideal(T, V, n)))(n) * n[None]
    Z = -V * jax.grad(lambda V: model.F_ideal(T, V, n))(V) / n.sum()
    return jnp.append(slopes - np.eye(n.size), Z - 1)


def _own_ideal_gas(sample: Sample) -> tuple[Errors, str]:
    return _ideal_gas_errors(sample.model, sample.x.shape[:1], sample.x), ""


_TOLERANCE = 1e-8
# Each gives its errors and a note, or raises Skipped or Failed. All need the first to have found states.
CHECKS: list[Check] = [
    ("F is finite and real", _finite, 0.0),
    ("F is extensive", _extensive_F, 1e-10),
    ("min_volume is extensive", _extensive_min_volume, 1e-10),
    ("Ideal-gas limit", _ideal_gas, 1e-7),
    ("Gibbs-Duhem", _gibbs_duhem, _TOLERANCE),
    ("Maxwell relations", _maxwell, _TOLERANCE),
    ("Derivatives match F", _derivatives, _TOLERANCE),
    ("Zero mole fractions", _absent_components, 0.0),
    ("Repulsion at min_volume", _repulsion, 0.0),
    ("Clapeyron", _clapeyron, _TOLERANCE),
]
IDEAL_GAS_CHECKS: list[Check] = [("F_ideal is an ideal gas", _own_ideal_gas, _TOLERANCE)]
