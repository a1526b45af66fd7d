"""Whether a model obeys thermodynamics, and whether its derivatives belong to its values.

One compiled function gives F and its derivatives at a point. Each check is a few lines of NumPy around it.
"""

import html
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from jaxeos.arrays import Array, is_traced
from jaxeos.constants import R
from jaxeos.equilibrium.saturation import find_at_T
from jaxeos.errors import InputError
from jaxeos.models.model import Model, require_model
from jaxeos.properties.pure_critical import pure_critical
from jaxeos.solvers.batching import FEW, search
from jaxeos.status import Cause

_PACKINGS = np.array([0.01, 0.2, 0.5, 0.7])
_TEMPERATURES = 12
_PURE_FLUIDS = 4
# Derivatives are integrated over this relative distance on both sides of a state, and the better side counts:
# a kink, such as that of Harmens–Knapp's α, spoils one side only, and a wrong derivative spoils both.
_REACH = 1e-3
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(3)
_PATH = _REACH * np.outer([0, 1, *(1 + _NODES) / 2], [1, -1])  # start, end and nodes, for each side


class _Local(NamedTuple):
    """F at x = (T, V, n…). The last two are derivatives along a given direction."""

    F: Array
    min_volume: Array
    gradient: Array
    slope: Array
    curvature: Array  # of the gradient


@search
def _local(model: Model, x: Array, direction: Array) -> _Local:
    both = jax.value_and_grad(lambda x: model.F(x[0], x[1], x[2:]))
    (F, gradient), (slope, curvature) = jax.jvp(both, (x,), (direction,))
    return _Local(F, jnp.asarray(model.min_volume(x[0], x[2:]), float), gradient, slope, curvature)


_saturation = search(find_at_T)


class _Skipped(Exception):
    """The check does not apply to this model."""


class _Failed(Exception):
    """The check fails for a reason that is not a number."""


class _Sample:
    """Seeded states of a model, as rows x = (T, V, n…), from gas to dense liquid."""

    def __init__(self, model: Model) -> None:
        self.model, self.count = model, len(model.components)
        random = np.random.default_rng(0)
        Tc = np.nan_to_num(np.asarray(model.components.Tc), nan=300.0)
        T = np.geomspace(0.5 * Tc.min(), 2.1 * Tc.max(), _TEMPERATURES).repeat(_PACKINGS.size)
        n = random.uniform(0.2, 2.0, (T.size, self.count))
        self.everywhere = self.packed(T, n, np.tile(_PACKINGS, _TEMPERATURES))
        # Keep clear of the edge of F's domain, and of each Tc, where several kinks may lie close together.
        nearby = self.at(self.packed(np.outer([1 / 1.05, 1, 1.05], T), n, np.tile(_PACKINGS, _TEMPERATURES)))
        clear = (np.abs(np.log(T[:, None] / Tc)) > 2 * _REACH).all(-1)
        self.x = self.everywhere[np.isfinite(nearby.F).all(0) & clear]
        axes = np.minimum(np.arange(2 + self.count), 2) == np.arange(3)[:, None, None]
        self.directions = axes * self.x * random.uniform(0.3, 1.0, self.x.shape)  # in T, in V and in n
        self.local = self.at(self.x, self.directions)
        # The size of F's terms, against which errors are measured: F itself may pass through zero.
        self.size = np.abs(self.local.F[0]) + np.abs(self.x * self.local.gradient[0]).sum(-1)
        self.size += 1e-3 * self.x[:, 2:].sum(-1)

    def at(self, x: Array, direction: Array = 0.0) -> _Local:
        x, direction = np.broadcast_arrays(x, direction)
        rows = np.stack([x, direction]).reshape(2, -1, x.shape[-1])
        # Batches of up to FEW points all run the same compiled program.
        batches = np.array_split(rows, 1 + rows.shape[1] // FEW, axis=1)
        parts = [_local(self.model, batch.shape[1:2], *batch) for batch in batches]
        return jax.tree.map(lambda *p: np.concatenate(p).reshape(x.shape[:-1] + p[0].shape[1:]), *parts)

    def packed(self, T: Array, n: Array, packing: Array) -> Array:
        """States whose min_volume/V is `packing`. With no minimum volume, a liquid's stands in."""
        b = self.at(_states(T, 1.0, n)).min_volume
        return _states(T, np.where(b > 0, b, 5e-5 * n.sum(-1)) / packing, n)


def _states(T: Array, V: Array, n: Array) -> Array:
    T, V, _ = np.broadcast_arrays(T, V, n[..., 0])
    return np.concatenate([T[..., None], V[..., None], np.broadcast_to(n, (*T.shape, n.shape[-1]))], -1)


def _Z(x: Array, local: _Local) -> Array:
    return 1 - x[..., 1] * local.gradient[..., 1] / x[..., 2:].sum(-1)


def _unexplained(values: Array, slopes: Array) -> Array:
    """The mean slope that quadrature leaves unexplained along `_PATH`, whose axes come first."""
    mean = np.tensordot(_WEIGHTS / 2, slopes[2:], 1)
    gaps = [(values[1, side] - values[0, side]) / _PATH[1, side] - mean[side] for side in (0, 1)]
    return np.fmin(*np.abs(gaps))


def _require(holds: Array, x: Array, fault: str) -> float:
    if not np.all(holds):
        T, V, *n = x[~holds][0]
        where = f"{np.count_nonzero(~holds)} of {holds.size} states"
        raise _Failed(f"{fault} at {where}, such as T = {T:.4g} K, V = {V / sum(n):.4g} m³/mol")
    return 0.0


def _finite(sample: _Sample) -> tuple[Array, str]:
    x, local = sample.everywhere, sample.at(sample.everywhere)
    _require(np.isfinite(local.min_volume) & (local.min_volume >= 0), x, "min_volume is not a volume")
    holds = np.isfinite(local.F) & np.isfinite(local.gradient).all(-1)
    reasons = {T: sample.model.why_undefined(float(T)) for T in np.unique(x[~holds, 0])}
    _require(holds | [bool(reasons.get(T)) for T in x[:, 0]], x, "F or its gradient is not finite")
    if not len(sample.x):
        raise _Failed("F is defined at none of the states that were tried")
    return 0.0, f"except that {next(iter(reasons.values()))}" if reasons else ""


def _scaled(sample: _Sample) -> tuple[Array, _Local]:
    factors = np.array([[0.037], [290.0]])
    x = sample.x
    return factors, sample.at(_states(x[:, 0], factors * x[:, 1], factors[..., None] * x[:, 2:]))


def _extensive_F(sample: _Sample) -> tuple[Array, str]:
    factors, scaled = _scaled(sample)
    return (scaled.F / factors - sample.local.F[0]) / sample.size, ""


def _extensive_min_volume(sample: _Sample) -> tuple[Array, str]:
    factors, scaled = _scaled(sample)
    return (scaled.min_volume / factors - sample.local.min_volume[0]) / sample.x[:, 1], ""


def _ideal_gas(sample: _Sample) -> tuple[Array, str]:
    # The best of several dilutions counts: a cold, associating gas needs more than rounding allows another.
    x = sample.packed(sample.x[:, 0], sample.x[:, 2:], np.array([[1e-9], [1e-12], [1e-16], [1e-20]]))
    local = sample.at(x)
    return np.fmin.reduce(np.maximum(np.abs(local.F) / x[..., 2:].sum(-1), np.abs(_Z(x, local) - 1))), ""


def _gibbs_duhem(sample: _Sample) -> tuple[Array, str]:
    """Σ nᵢ dμᵢ = V dP at constant T, for a change of V and for one of n."""
    return (sample.x * sample.local.curvature[1:])[..., 1:].sum(-1) / sample.size, ""


def _maxwell(sample: _Sample) -> tuple[Array, str]:
    crossed = np.einsum("isk,jsk->ijs", sample.directions, sample.local.curvature)
    return (crossed - crossed.swapaxes(0, 1)) / sample.size, ""


def _derivatives(sample: _Sample) -> tuple[Array, str]:
    """The change of F is the integral of its gradient, and that of the gradient the integral of its own."""
    x, directions = sample.x, sample.directions
    along = sample.at(x + _PATH[..., None, None, None] * directions, directions)
    forward = _unexplained(along.F, along.slope)
    reverse = _unexplained(along.F, (along.gradient * directions).sum(-1))
    second = (x * _unexplained(along.gradient, along.curvature)).max(-1)
    errors = (np.maximum.reduce([forward, reverse, second]) / sample.size).max(-1)
    wrong = [name for name, error in zip("TVn", errors, strict=True) if not error <= _TOLERANCE]
    return errors, f"wrong in {' and '.join(wrong)}: look for stop_gradient or custom_jvp" if wrong else ""


def _absent_components(sample: _Sample) -> tuple[Array, str]:
    if sample.count == 1:
        raise _Skipped("a pure fluid")
    alone = np.eye(sample.count)
    x = sample.packed(sample.x[[[0], [len(sample.x) // 2], [-1]], 0], np.vstack([alone, 1 - alone]), 0.3)
    local = sample.at(x, np.where(x > 0, x, 1.0))
    holds = np.isfinite(local.F + local.min_volume + (local.gradient + local.curvature).sum(-1))
    return _require(holds, x, "F or a derivative is not finite"), ""


def _repulsion(sample: _Sample) -> tuple[Array, str]:
    if not (sample.local.min_volume > 0).any():
        raise _Skipped("min_volume is zero")
    x = sample.packed(sample.x[:, 0], sample.x[:, 2:], 1 - 1e-7)
    local = sample.at(x, x * (np.arange(x.shape[-1]) == 1))
    stiffness = 1 + x[:, 1] * local.curvature[:, 1] / x[:, 2:].sum(-1)
    return _require((_Z(x, local) > 1) & (stiffness > 0), x, "pressure is not high and rising"), ""


def _clapeyron(sample: _Sample) -> tuple[Array, str]:
    """The change of the saturation pressure is the integral of ΔS/ΔV, at 0.7 and 0.9 of the model's Tc."""
    model, errors, notes = sample.model, [], []
    for index in np.unique(np.linspace(0, sample.count - 1, _PURE_FLUIDS).round().astype(int)):
        name, z = model.components.names[index], np.eye(sample.count)[index]
        critical = pure_critical(model, (), z)
        Tc, cause = critical[0], critical[-1]
        if cause == Cause.NO_CRITICAL_POINT:
            notes.append(f"{name} has no critical point")
            continue
        T = (Tc if cause == 0 else model.components.Tc[index]) * (1 + _PATH[..., None]) * [0.7, 0.9]
        P, V_liquid, V_vapor, causes = _saturation(model, T.shape, T, z.reshape(1, 1, 1, -1), *critical)
        if causes.any():
            hints = [*T[0, 0], model.components.Tc[index]]
            if not any(model.why_undefined(float(hint)) for hint in hints):
                raise _Failed(f"{name} has no saturation curve: {Cause(causes.max()).reason}")
            notes.append(f"F is undefined where {name} boils")
            continue
        phases = sample.at(_states(T, np.stack([V_liquid, V_vapor]), z))
        S_liquid, S_vapor = -R * (phases.F + T * phases.gradient[..., 0])
        slopes = (S_vapor - S_liquid + R * np.log(V_vapor / V_liquid)) / (V_vapor - V_liquid) * T[0, 0]
        errors.append(_unexplained(P, slopes) / slopes[0, 0])
    if not errors:
        raise _Skipped("; ".join(notes))
    return errors, "; ".join(notes)


_TOLERANCE = 1e-8
# Each gives its errors and a note, or raises _Skipped or _Failed. All need the first to have found states.
_CHECKS: list[tuple[str, Callable[[_Sample], tuple[Array, str]], float]] = [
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


class Finding(NamedTuple):
    """One line of a report. The outcome is "ok", "FAILED" or "skipped"."""

    name: str
    outcome: str
    error: float | None = None
    note: str = ""


@dataclass(frozen=True, repr=False)
class Report:
    """What `check` found. It is true, and `ok`, if no check failed."""

    title: str
    findings: tuple[Finding, ...]

    @property
    def ok(self) -> bool:
        return all(finding.outcome != "FAILED" for finding in self.findings)

    def __bool__(self) -> bool:
        return self.ok

    def _table(self) -> tuple[str, list[tuple[str, ...]]]:
        def printable(text: str) -> str:
            return "".join(letter if letter.isprintable() else repr(letter)[1:-1] for letter in text)

        rows: list[tuple[str, ...]] = [
            (name, outcome, "" if error is None else f"{error:.0e}", printable(note))
            for name, outcome, error, note in self.findings
        ]
        return f"{printable(self.title)}: {'ok' if self.ok else 'FAILED'}", rows

    def __repr__(self) -> str:
        title, rows = self._table()
        width = max(len(row[0]) for row in rows)
        lines = (f"  {name:<{width}}  {outcome:<7}  {error:<6} {note}" for name, outcome, error, note in rows)
        return "\n".join([title, *(line.rstrip() for line in lines)])

    def _repr_html_(self) -> str:
        title, rows = self._table()
        cells = (
            "".join(f'<td style="text-align:left">{html.escape(cell)}</td>' for cell in row) for row in rows
        )
        body = "".join(f"<tr>{row}</tr>" for row in cells)
        return f"<table><caption>{html.escape(title)}</caption>{body}</table>"


def _failure(name: str, error: Exception) -> Finding:
    text = str(error).strip().partition("\n")[0][:300]
    return Finding(
        name, "FAILED", None, text if type(error) is _Failed else f"{type(error).__name__}: {text}"
    )


def _findings(model: Model) -> list[Finding]:
    findings: list[Finding] = []
    sample = None
    for name, run, tolerance in _CHECKS:
        if findings and (sample is None or not len(sample.x)):
            findings.append(Finding(name, "skipped", None, "needs a finite F"))
            continue
        try:
            sample = sample or _Sample(model)
            errors, note = run(sample)
            worst = float(np.max(np.abs(errors)))
            outcome = "ok" if worst <= tolerance else "FAILED"
            findings.append(Finding(name, outcome, worst if tolerance else None, note))
        except _Skipped as reason:
            findings.append(Finding(name, "skipped", None, str(reason)))
        except Exception as error:  # whatever a user's F raises is a finding
            findings.append(_failure(name, error))
    return findings


def check(model: Model) -> Report:
    """Test a model against the laws that every F must obey. A wrong model is reported, and raises nothing.

    Print the report for one line a check, with its worst relative error.

    >>> je.check(je.PengRobinson("propane")).ok
    True
    """
    require_model(model)
    if is_traced(model) or np.ndim(model.components.Tc) != 1:
        raise InputError("check takes one model with concrete values: call it outside jit, grad and vmap.")
    with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
        findings = _findings(model)
    return Report(f"{type(model).__name__} of {' + '.join(model.components.names)}", tuple(findings))
