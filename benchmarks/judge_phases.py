"""Judging flashes with any number of phases, with NumPy alone. A verdict is empty for a right answer."""

from typing import NamedTuple

import numpy as np
from judge import DISTINCT, STRICT, first_fault, tangent_plane
from judge_fluid import Fluid, R, total

UNSTABLE = "a phase lies below the tangent plane"


class Answers(NamedTuple):
    """One row a flash. Absent phases come last."""

    status: np.ndarray  # by name
    T: np.ndarray
    P: np.ndarray
    V: np.ndarray
    U: np.ndarray
    H: np.ndarray
    S: np.ndarray
    n_phases: np.ndarray
    fractions: np.ndarray
    compositions: np.ndarray
    volumes: np.ndarray

    def rows(self, kept: np.ndarray) -> "Answers":
        return Answers(*(field[kept] for field in self))


def _judge_alike(fluid: Fluid, z: np.ndarray, found: Answers, count: int) -> np.ndarray:
    """Flashes with so many phases, of components that are all present."""
    T, P = found.T[:, None], found.P[:, None]
    beta, x, V = found.fractions[:, :count], found.compositions[:, :count], found.volumes[:, :count]
    x = np.maximum(x, 1e-300)
    (dense, V_dense), (light, V_light) = (fluid.phase(T, P, x, root) for root in (True, False))
    is_dense = np.abs(np.log(V_dense / V)) < np.abs(np.log(V_light / V))
    ln_f = np.log(x) + np.where(is_dense[..., None], dense, light)
    mismatch = np.ptp(ln_f, axis=1).max(axis=1)
    distance = tangent_plane(fluid, found.T, found.P, ln_f.mean(axis=1), list(x.swapaxes(0, 1)))[0]
    marks = np.log(np.concatenate([x, V[..., None]], axis=-1))
    apart = np.abs(marks[:, None] - marks[:, :, None]).max(axis=-1) + np.eye(count)
    # Near a critical point, an error in ln f moves the amounts by itself over the phases' distance cubed.
    settled = mismatch < np.maximum(1e-6 * apart.min(axis=(1, 2)) ** 3, 1e-12)
    imbalance = np.abs((beta[..., None] * x).sum(axis=1) - z)
    work = (found.H - found.U - found.P * found.V) / (R * found.T)
    return first_fault(
        (~(np.abs(np.where(is_dense, V_dense, V_light) / V - 1) < 1e-6).all(1), "a volume is no outer root"),
        (~(mismatch < STRICT.fugacity), "the fugacities differ"),
        ((imbalance > STRICT.balance * z).any(axis=1), "the mass balance fails"),
        ((apart < DISTINCT).any(axis=(1, 2)), "two phases are the same"),
        (~settled & (apart.min(axis=(1, 2)) < 0.1), "the amounts of two close phases are not settled"),
        (distance < -STRICT.distance - 2 * mismatch, UNSTABLE),
        ((np.diff(fluid.core(T, x) / V) > 1e-9).any(axis=1), "the closest packed phase is not first"),
        (~(np.abs(total(beta * V) / found.V - 1) < 1e-9), "V is not that of the phases"),
        (~(np.abs(work) < 1e-9), "H is not U + PV"),
    )


def judge_phases(fluid: Fluid, z: np.ndarray, found: Answers) -> np.ndarray:
    """A verdict on each row as the equilibrium of the feed z, which sums to 1, at its own T and P."""
    present, x = z > 0, found.compositions
    exists = np.arange(x.shape[1]) < found.n_phases[:, None]
    whole = (np.abs(total(x) - 1) < STRICT.balance) & (x >= 0).all(-1) & (total(x[..., ~present]) == 0)
    absent = (found.fractions == 0) & np.isnan(x).all(-1)
    sound = np.where(exists, whole & (found.fractions > 0) & (found.volumes > 0), absent).all(axis=1)
    sound &= exists[:, 0] & (found.T > 0) & (found.P > 0)
    verdicts = np.where(sound, "", "the phases or their amounts are not fractions of the feed").astype(object)
    found = found._replace(compositions=x[..., present])
    for count in np.unique(found.n_phases[sound]):
        alike = sound & (found.n_phases == count)
        verdicts[alike] = _judge_alike(fluid.only(present), z[present], found.rows(alike), count)
    return verdicts


def gap(name: str, found: Answers, made_from: Answers) -> np.ndarray:
    """The difference in one quantity: relative in T, P and V, and over RT or R in the others."""
    value, target = getattr(found, name), getattr(made_from, name)
    return np.abs(value - target) / {"U": R * made_from.T, "H": R * made_from.T, "S": R}.get(name, target)


ILL_CONDITIONED, OTHER_SOLUTION = "P is ill-conditioned", "another solution"


def judge_return(fluid: Fluid, z: np.ndarray, pair: str, found: Answers, made_from: Answers) -> np.ndarray:
    """A verdict on flashes at a pair of the quantities of others, which they should lead back to.

    An equilibrium that meets the pair elsewhere is right in two cases. A liquid's pressure may be off by what
    changes its Gibbs energy by 1e-7 RT. And what shrinks on heating can have two states at (T, S) or (P, V).
    """
    off_T, off_P = gap("T", found, made_from), gap("P", found, made_from)
    met = np.maximum(*(gap(name, found, made_from) for name in pair)) < 1e-7
    slight = np.abs(found.P - made_from.P) * made_from.V < 1e-7 * R * made_from.T
    verdicts = first_fault(
        (~met, "the specification is not met"),
        ((off_T < 1e-7) & (off_P < 1e-7), ""),
        ((off_T < 1e-7) & slight, ILL_CONDITIONED),
        ((np.maximum(off_T, off_P) > 1e-3) & (pair in ("TS", "PV")), OTHER_SOLUTION),
        (met, "T or P is not that of the flash"),
    ).astype(object)
    # Phases that are those of the flash have been judged already.
    known = verdicts == ""
    for name in ("fractions", "compositions", "volumes"):
        same = np.isclose(getattr(found, name), getattr(made_from, name), 1e-9, 0.0, equal_nan=True)
        known &= same.reshape(len(known), -1).all(axis=1)
    faults = judge_phases(fluid, z, found.rows(~known))
    verdicts[~known] = np.where(faults == "", verdicts[~known], faults)
    return verdicts
