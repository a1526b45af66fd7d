"""Judging flashes and envelopes with NumPy alone, whoever computed them.

A verdict is a short sentence, empty for a right answer. A negative tangent-plane distance is proof of
instability, since it is evaluated at a composition. A search that finds none is strong evidence, not proof.
"""

from dataclasses import dataclass

import numpy as np
from judge_fluid import Fluid, normalized, total


@dataclass(frozen=True)
class Tolerances:
    fugacity: float  # the largest difference in ln f between the phases
    balance: float  # the largest error in a component's balance, relative to its feed
    distance: float  # how far below the tangent plane a trial may lie, in RT, beyond the error in ln f
    special: float  # the relative error in T or P of a critical point or an extremum


STRICT = Tolerances(fugacity=1e-8, balance=1e-9, distance=1e-9, special=1e-6)
LOOSE = Tolerances(fugacity=1e-4, balance=1e-5, distance=1e-6, special=1e-3)
# Phases are distinct if a mole fraction or the volume differs by this much, relatively.
DISTINCT = 1e-6
# A claim of instability needs only a distance that rounding cannot explain.
ROUNDING = 1e-12

THIRD_PHASE = "the split is unstable, and a third phase is not reported"
UNSTABLE_POINT = "an unstable point is marked OK"
_TINY = 1e-300


@dataclass
class Flashes:
    """One row a flash. `x`, `y` and `vapor_fraction` matter only where `split`."""

    answered: np.ndarray
    more_phases: np.ndarray
    split: np.ndarray
    vapor_fraction: np.ndarray
    x: np.ndarray
    y: np.ndarray


@dataclass
class Curve:
    """An envelope. Points that are neither `ok` nor `unstable` claim nothing. Special points are (T, P)."""

    T: np.ndarray
    P: np.ndarray
    x: np.ndarray
    y: np.ndarray
    ok: np.ndarray
    unstable: np.ndarray
    finished: bool
    critical: tuple[float, float] | None
    cricondenbar: tuple[float, float] | None
    cricondentherm: tuple[float, float] | None
    piece: np.ndarray | None = None


def _from_logs(ln_amounts: np.ndarray) -> np.ndarray:
    return normalized(np.exp(np.clip(ln_amounts, -600, 600)))


def descend(
    fluid: Fluid, T: np.ndarray, P: np.ndarray, plane: np.ndarray, starts: np.ndarray, liquid: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The least distance that successive substitution meets from any of a point's starts, and where.

    `plane` is ln(f / P). Each start keeps to its own root, or close-boiling mixtures would lose the other.
    """
    points, count, size = starts.shape
    w, liquid = starts.reshape(-1, size), np.tile(liquid, points)
    least, where = np.full(len(w), np.inf), w.copy()
    active, previous = np.arange(len(w)), np.zeros_like(w)
    for iteration in range(1, 151):
        owner, ln_w = active // count, np.log(np.maximum(w, _TINY))
        step = plane[owner] - fluid.phase(T[owner], P[owner], w, liquid[active])[0] - ln_w
        distance = -total(w * step)
        lower = distance < least[active]
        least[active[lower]], where[active[lower]] = distance[lower], w[lower]
        step += distance[:, None]
        length = total(step * step)
        if iteration % 5 == 0:
            # Near a critical point the steps shrink slowly by a fixed ratio, so sum their series.
            ratio = length / np.maximum(total(step * previous), _TINY + length * 1e-3)
            ln_w = ln_w + np.where(ratio < 1, ratio / np.maximum(1 - ratio, 1e-4), 0)[:, None] * step
        going = length > 1e-14
        if not going.any():
            break
        active, w, previous = active[going], _from_logs((ln_w + step)[going]), step[going]
    rows, best = np.arange(points), least.reshape(points, count).argmin(axis=1)
    return least.reshape(points, count)[rows, best], where.reshape(starts.shape)[rows, best]


def tangent_plane(
    fluid: Fluid, T: np.ndarray, P: np.ndarray, plane: np.ndarray, phases: list[np.ndarray]
) -> tuple[np.ndarray, np.ndarray]:
    """The least distance from the plane through these phases, and the composition at which it lies.

    Both roots are tried at 300 compositions over the simplex and 60 near each phase. The best of each group
    descend, as do every nearly pure liquid, the ideal gas, the phases' mean, each phase itself and Wilson's
    estimates from it.
    """
    random, size = np.random.default_rng(0), plane.shape[1]
    groups = [normalized(random.dirichlet(np.full(size, spread), (1, 150)) + 1e-12) for spread in (1, 0.2)]
    for phase in phases:
        noise = random.normal(size=(60, size)) * np.geomspace(1e-3, 5, 60)[:, None]
        groups.append(normalized(phase[:, None] * np.exp(noise)))
    starts = [(np.broadcast_to(pure, plane.shape), True) for pure in normalized(np.eye(size) + 1e-4)]
    starts.append((_from_logs(plane), False))
    starts.append((_from_logs(np.log(phases).mean(0)), True))
    for phase in phases:
        ln_K = fluid.ln_wilson(T, P)
        starts += [(_from_logs(np.log(phase) + k * ln_K), k < 1) for k in (1, 1 / 3, -1 / 3, -1)]
        starts += [(phase, True), (phase, False)]
    for trials in groups:
        ideal = total(trials * (np.log(trials) - plane[:, None]))
        for liquid in (True, False):
            distance = ideal + total(trials * fluid.phase(T[:, None], P[:, None], trials, liquid)[0])
            for best in distance.argsort(axis=1)[:, :2].T:
                starts.append((np.take_along_axis(trials, best[: len(T), None, None], 1)[:, 0], liquid))
    compositions, roots = zip(*starts, strict=True)
    return descend(fluid, T, P, plane, np.stack(compositions, axis=1), np.array(roots))


def feed_distance(fluid: Fluid, T: np.ndarray, P: np.ndarray, z: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The search of the tangent plane for the feed as one phase."""
    z = np.broadcast_to(z, (len(T), len(z)))
    return tangent_plane(fluid, T, P, np.log(z) + fluid.best_phase(T, P, z)[0], [z])


class _Pair:
    """Two phases that are said to coexist, each on the root that suits the claim best."""

    def __init__(self, fluid: Fluid, T: np.ndarray, P: np.ndarray, x: np.ndarray, y: np.ndarray) -> None:
        x, y = (normalized(np.maximum(phase, _TINY)) for phase in (x, y))
        of_x, of_y = ([fluid.phase(T, P, phase, root) for root in (True, False)] for phase in (x, y))
        pairings = []
        for (ln_phi_x, V_x), (ln_phi_y, V_y) in ((a, b) for a in of_x for b in of_y):
            mismatch = np.abs(np.log(x / y) + ln_phi_x - ln_phi_y).max(axis=1)
            apart = np.maximum(np.abs(np.log(x / y)).max(axis=1), np.abs(np.log(V_x / V_y)))
            pairings.append(np.column_stack([mismatch, apart, np.log(x) + ln_phi_x]))
        table = np.array(pairings)
        # At an azeotrope one root taken twice matches as well as the two do, so a real pair goes first.
        real = (table[..., 0] < STRICT.fugacity) & (table[..., 1] > DISTINCT)
        best = table[(table[..., 0] - real).argmin(axis=0), np.arange(len(T))]
        self.mismatch, self.distinct = best[:, 0], best[:, 1] > DISTINCT
        self.distance, self.trial = tangent_plane(fluid, T, P, best[:, 2:], [x, y])
        self.stable = (self.mismatch < STRICT.fugacity) & (self.distance > -ROUNDING - 2 * self.mismatch)

    def unstable(self, tolerances: Tolerances) -> np.ndarray:
        return self.distance < -tolerances.distance - 2 * self.mismatch


def _two_phases_suffice(
    fluid: Fluid, T: np.ndarray, P: np.ndarray, z: np.ndarray, x: np.ndarray, y: np.ndarray
) -> np.ndarray:
    """Whether successive substitution from these phases ends at a stable split of the feed."""
    for _ in range(60):
        K = np.exp(np.clip(fluid.best_phase(T, P, x)[0] - fluid.best_phase(T, P, y)[0], -300, 300))
        low, high = np.zeros((len(T), 1)), np.ones((len(T), 1))
        for _ in range(45):
            beta = (low + high) / 2
            above = total(z * (K - 1) / (1 - beta + beta * K))[:, None] > 0
            low, high = np.where(above, beta, low), np.where(above, high, beta)
        x = normalized(z / (1 - beta + beta * K))
        y = normalized(K * x)
    pair = _Pair(fluid, T, P, x, y)
    return pair.distinct & pair.stable


def first_fault(*faults: tuple[np.ndarray, str]) -> np.ndarray:
    return np.select([found for found, _ in faults], [why for _, why in faults], "")


def _are_fractions(phase: np.ndarray, present: np.ndarray, tolerances: Tolerances) -> np.ndarray:
    whole = np.abs(total(phase) - 1) < tolerances.balance
    return whole & (phase >= 0).all(axis=1) & (total(phase[:, ~present]) < _TINY**0.5)


def judge_flashes(
    fluid: Fluid, z: np.ndarray, T: np.ndarray, P: np.ndarray, found: Flashes, tolerances: Tolerances = STRICT
) -> np.ndarray:
    """A verdict for each flash of the feed z, which sums to 1. One that was not answered gets none."""
    present, verdicts = z > 0, np.full(len(T), "", dtype=object)
    fluid, z = fluid.only(present), z[present]

    if (single := found.answered & ~found.split).any():
        verdicts[single] = first_fault(
            (feed_distance(fluid, T[single], P[single], z)[0] < -tolerances.distance, "a split is missed"),
            (found.more_phases[single], "a third phase is reported for a stable feed"),
        )

    split = found.answered & found.split
    sound = _are_fractions(found.x, present, tolerances) & _are_fractions(found.y, present, tolerances)
    sound &= (found.vapor_fraction >= 0) & (found.vapor_fraction <= 1)
    verdicts[split & ~sound] = "the phases or their amounts are not fractions of the feed's components"
    if not (split := split & sound).any():
        return verdicts
    T, P, beta, claimed = T[split], P[split], found.vapor_fraction[split, None], found.more_phases[split]
    x, y = found.x[split][:, present], found.y[split][:, present]
    pair = _Pair(fluid, T, P, x, y)
    unstable = pair.unstable(tolerances)
    # By the phase rule, a binary has three phases only on a line.
    avoidable = unstable & (len(z) == 2)
    if len(z) > 2 and unstable.any():
        for kept in (x, y):
            others = np.maximum(kept[unstable], _TINY), pair.trial[unstable]
            avoidable[unstable] |= _two_phases_suffice(fluid, T[unstable], P[unstable], z, *others)
    # 1 - beta is known only to rounding, which matters for a trace that gathers in a drop of liquid.
    imbalance = np.abs((1 - beta) * x + beta * y - z) - 4 * np.finfo(float).eps * x
    verdicts[split] = first_fault(
        (~(pair.mismatch < tolerances.fugacity), "the fugacities differ"),
        ((imbalance > tolerances.balance * z).any(axis=1), "the mass balance fails"),
        (~pair.distinct, "the two phases are the same"),
        (avoidable, "the split is unstable, and another of two phases is stable"),
        (unstable & ~claimed, THIRD_PHASE),
        (claimed & pair.stable, "a third phase is reported for a stable split"),
    )
    return verdicts


def judge_envelope(
    fluid: Fluid, z: np.ndarray, curve: Curve, tolerances: Tolerances = STRICT
) -> list[tuple[str, float, float]]:
    """Every fault of an envelope, with its T and P."""
    present = z > 0
    fluid, z = fluid.only(present), z[present]
    claimed = curve.ok | curve.unstable
    sound = _are_fractions(curve.x, present, tolerances) & _are_fractions(curve.y, present, tolerances)
    sound &= np.isfinite(curve.T * curve.P) & (curve.T > 0) & (curve.P > 0)
    verdicts = np.where(claimed & ~sound, "a point is not a physical state", "").astype(object)

    if (rows := claimed & sound).any():
        T, P, x, y = curve.T[rows], curve.P[rows], curve.x[rows][:, present], curve.y[rows][:, present]
        pair, ok = _Pair(fluid, T, P, x, y), curve.ok[rows]
        from_feed = np.minimum(*(np.abs(phase / z - 1).max(axis=1) for phase in (x, y)))
        critical = np.abs(np.column_stack([T, P]) / (curve.critical or np.inf) - 1).max(axis=1) < DISTINCT
        highest_P = (curve.cricondenbar or (0, np.inf))[1] * (1 + tolerances.special)
        highest_T = (curve.cricondentherm or (np.inf, 0))[0] * (1 + tolerances.special)
        # An open envelope climbs past its extrema, which are the highest of its local maxima.
        peak_T, peak_P = (np.r_[False, (v[1:-1] >= v[:-2]) & (v[1:-1] >= v[2:]), False] for v in (T, P))
        inner = ok & np.roll(ok, 1) & np.roll(ok, -1)
        if curve.piece is not None:
            inner &= np.roll(curve.piece[rows], 1) == np.roll(curve.piece[rows], -1)
        for row in np.flatnonzero(ok & ~pair.distinct & ~critical):
            V = fluid.phase(T[[row]], P[[row]], z[None], True)[1][0]
            critical[row] = np.allclose((T[row], P[row]), fluid.critical_near(z, T[row], V) or 0, DISTINCT)
        verdicts[rows] = first_fault(
            # An unstable stretch may follow the middle root, which the judge does not compute. At a critical
            # point T and P do not fix the volume, so that point is checked by its own conditions.
            (ok & ~critical & ~(pair.mismatch < tolerances.fugacity), "the fugacities differ"),
            (from_feed > tolerances.balance, "neither phase is the feed"),
            (ok & ~pair.distinct & ~critical, "the two phases are the same"),
            (ok & pair.unstable(tolerances), UNSTABLE_POINT),
            (~ok & pair.stable, "a stable point is marked unstable"),
            (inner & peak_P & (highest_P < P), "a point is above the cricondenbar"),
            (inner & peak_T & (highest_T < T), "a point is past the cricondentherm"),
        )
    faults = [(verdicts[i], float(curve.T[i]), float(curve.P[i])) for i in np.flatnonzero(verdicts != "")]

    if curve.critical:
        T, P = np.array(curve.critical)[:, None]
        volumes = [fluid.phase(T, P, z[None], root)[1][0] for root in (True, False)]
        exact = [fluid.critical_near(z, T[0], V) for V in volumes if np.isfinite(V)]
        if not any(point and np.allclose(curve.critical, point, tolerances.special) for point in exact):
            faults.append(("the critical point is not one", *curve.critical))
    return faults
