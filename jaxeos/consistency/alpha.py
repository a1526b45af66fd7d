"""Where a cubic's α function meets the conditions for a sound extrapolation."""

import numpy as np

from jaxeos.arrays import Array
from jaxeos.consistency.report import Finding
from jaxeos.models.cubic import alpha_conditions
from jaxeos.models.cubic.alpha_conditions import CONDITIONS, RANGE
from jaxeos.models.cubic.cubic import Cubic
from jaxeos.solvers.batching import search

_signed_derivatives = search(alpha_conditions.on_grid)


def alpha_findings(model: Cubic) -> list[Finding]:
    Tr, names = alpha_conditions.grid(*RANGE), model.components.names
    signed = _signed_derivatives(model, (), np.append(Tr, 1.0))
    at_Tc, met = signed[0, -1], alpha_conditions.are_met(signed[:, :-1])
    off = [f"{name}: {x:.6g}" for name, x in zip(names, at_Tc, strict=True) if not abs(x - 1) < 1e-10]
    findings = [Finding("α is 1 at Tc", "unmet" if off else "ok", None, "; ".join(off))]
    whole = f"Tr from {RANGE[0]:g} to {RANGE[1]:g}"
    for condition, holds in zip(CONDITIONS, met, strict=True):
        unmet = [
            f"{name} at Tr {_stretches(Tr, ~own)}"
            for name, own in zip(names, holds.T, strict=True)
            if not own.all()
        ]
        note = f"{whole}, except for {'; '.join(unmet)}" if unmet else whole
        findings.append(Finding(condition, "unmet" if unmet else "ok", None, note))
    return findings


def _stretches(Tr: Array, chosen: Array) -> str:
    """The runs of chosen points, as in "0.2 to 0.31 and 4.6 to 10"."""
    edges = np.flatnonzero(np.diff(chosen, prepend=False, append=False)).reshape(-1, 2)
    return " and ".join(f"{Tr[first]:.3g} to {Tr[after - 1]:.3g}" for first, after in edges)
