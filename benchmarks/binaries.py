"""Pxy and Txy diagrams of seeded binaries, each against a grid of flashes at T and P.

    python benchmarks/binaries.py            # 200 binaries
    python benchmarks/binaries.py 20 --seed 7

A piece is missing if a flash splits into phases that lie on no stable stretch of the diagram. A point of the
diagram is false if the flash of a feed between its phases does not give them back. The diagram's three-phase
points must also be those of `three_phase_point`.
"""

import argparse
import time
import warnings
from collections import Counter
from collections.abc import Iterator

import numpy as np

import jaxeos as je
from jaxeos.constants import T_REFERENCE

FEEDS = 1 / (1 + np.exp(-1.2 * np.sinh(np.linspace(-2.7, 2.7, 41))))
SLACK = 0.01  # in mole fraction
FAULTS = ("missing", "false", "not converged", "three-phase point differs")


def binary(rng: np.random.Generator) -> je.Model:
    """Sizes, energies and k_ij that span van Konynenburg and Scott's types. A k_ij that follows T adds VI."""
    kind = rng.choice(["alike", "chain", "unlike", "polar", "loop"], p=[0.25, 0.25, 0.2, 0.2, 0.1])
    Tc, Pc, omega = rng.uniform(100, 350), rng.uniform(30e5, 75e5), rng.uniform(0, 0.2)
    hotter, softer, kij = {
        "alike": (rng.uniform(1, 1.3), rng.uniform(0.6, 1.5), rng.uniform(-0.25, 0.3)),
        "chain": (ratio := rng.uniform(1.7, 3), ratio ** -rng.uniform(0.4, 1.3), rng.uniform(-0.04, 0.08)),
        "unlike": (rng.uniform(1.5, 6), rng.uniform(0.4, 3), rng.uniform(-0.1, 0.35)),
        "polar": (rng.uniform(0.9, 1.8), rng.uniform(2, 7), rng.uniform(0, 0.5)),
        "loop": (rng.uniform(1, 1.3), rng.uniform(0.8, 1.3), 0.0),
    }[kind]
    components = [
        je.Component("a", Tc=Tc, Pc=Pc, omega=omega),
        je.Component("b", Tc=Tc * hotter, Pc=Pc * softer, omega=omega + rng.uniform(0, 0.35)),
    ]
    slope = rng.uniform(0.35, 0.7) / Tc if kind == "loop" else 0.0
    kij += slope * (T_REFERENCE - 0.3 * Tc)
    return je.PengRobinson(components[:: rng.choice([1, -1])], kij=kij, kij_T=slope)


def conditions(model: je.Model, rng: np.random.Generator) -> list[dict[str, float]]:
    """Anywhere, and near the critical points, where the pieces are many and small."""
    Tc, Pc = np.asarray(model.components.Tc), np.asarray(model.components.Pc)
    T = [
        rng.uniform(0.45, 0.95) * Tc.min(),
        rng.uniform(0.96, 1.12) * Tc.min(),
        rng.uniform(0.7, 1.15) * Tc.max(),
    ]
    P = [
        10 ** rng.uniform(3.5, 6.3),
        rng.uniform(0.7, 1.3) * Pc[Tc.argmin()],
        10 ** rng.uniform(0, 1) * Pc.max(),
    ]
    return [{"T": float(each)} for each in T] + [{"P": float(each)} for each in P]


def _flashes(model: je.Model, z: np.ndarray, **at: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The lesser and the greater mole fraction, and whether the flash is OK."""
    flash = je.flash(model, np.stack([z, 1 - z], -1), **at)
    return np.sort(np.stack([flash.x[..., 0], flash.y[..., 0]], -1)), np.asarray(flash.ok)


def _is_stable(model: je.Model, tie: np.ndarray, **at: float) -> bool:
    """Whether no composition lies below the tangent at the less pure end of a tie line."""
    x = np.r_[tie[np.abs(tie - 0.5).argmin()], 1 / (1 + np.exp(-np.linspace(-14, 14, 4000)))]
    z = np.c_[x, 1 - x]
    ln_f = np.log(z) + np.asarray(je.state(model, z=z, **at).ln_phi)
    return bool((z * (ln_f - ln_f[0])).sum(1).min() > -1e-9)


def judged(model: je.Model, given: dict[str, float]) -> Counter[str]:
    """What one diagram has, and its faults."""
    other = "P" if "T" in given else "T"
    diagram = (je.pxy if "T" in given else je.txy)(model, **given)
    ok, level = np.asarray(diagram.ok), np.asarray(getattr(diagram, other))
    ends = np.sort(np.c_[diagram.x, diagram.y])
    steps = np.flatnonzero(ok[1:] & ok[:-1] & (np.diff(diagram.piece) == 0))
    special = [*diagram.three_phase, *diagram.critical_points, *diagram.azeotropes]

    Tc = np.asarray(model.components.Tc)
    span = (1e2, 0.99e9) if other == "P" else (0.36 * Tc.min(), 3 * Tc.max())
    near = [float(getattr(point, other)) * (1 + d) for point in special for d in (-1e-2, -1e-4, 1e-4, 1e-2)]
    grid = np.r_[np.geomspace(*span, 150), np.sqrt(level[steps] * level[steps + 1])[::5], near]
    grid = grid[(grid <= span[1]) & (grid >= span[0] * (other == "T"))]
    for point in diagram.three_phase:  # There a flash may give any two of the phases.
        grid = grid[np.abs(grid / float(getattr(point, other)) - 1) > 1e-9]
    found, solved = _flashes(model, FEEDS[None], **given, **{other: grid[:, None]})
    rows, columns = np.nonzero(solved & (found[..., 1] > found[..., 0]))
    ties, at = found[rows, columns][:, None], grid[rows][:, None]
    within = (at - level[steps]) * (at - level[steps + 1]) <= 0
    low, high = np.minimum(ends[steps], ends[steps + 1]), np.maximum(ends[steps], ends[steps + 1])
    drawn = (within & ((ties > low - SLACK) & (ties < high + SLACK)).all(-1)).any(1)

    plain = ok & (ends[:, 1] - ends[:, 0] > 5e-3)
    for point in diagram.three_phase:
        plain &= np.abs(level / float(getattr(point, other)) - 1) > 1e-9
    back, answered = _flashes(model, ends[plain].mean(1), **given, **{other: level[plain]})

    differs = answered & (np.abs(back - ends[plain]).max(1) > 1e-5)
    # Where the two disagree, a fine grid of tangent-plane distances says which is at fault.
    suspects = [(ties[~drawn, 0], at[~drawn, 0]), (ends[plain][differs], level[plain][differs])]
    of_flash, of_diagram = (
        [_is_stable(model, tie, **given, **{other: value}) for tie, value in zip(*each, strict=True)]
        for each in suspects
    )

    point = je.three_phase_point(model, **given)
    same = [
        np.allclose(point.compositions, each.compositions, rtol=1e-5, atol=0) for each in diagram.three_phase
    ]
    return Counter(
        {
            "diagrams": 1,
            "flashes": solved.size + answered.size,
            "flashes that failed": (~solved).sum() + (~answered).sum(),
            "flashes that are wrong": of_flash.count(False) + of_diagram.count(True),
            "three-phase points": len(diagram.three_phase),
            "critical points": len(diagram.critical_points),
            "azeotropes": len(diagram.azeotropes),
            "diagrams with two liquids": int(np.any(ok & diagram.two_liquids)),
            "diagrams that touch no pure component": int(ok.any() and not np.isin(ends, [0, 1]).all(1).any()),
            "missing": int(any(of_flash)),
            "false": int(not all(of_diagram)),
            "not converged": int(np.any(diagram.status == je.Status.NOT_CONVERGED)),
            "three-phase point differs": int(
                not any(same) if same else point.status != je.Status.NO_SOLUTION
            ),
        }
    )


def cases(count: int, seed: int = 0) -> Iterator[tuple[int, je.Model, dict[str, float]]]:
    for number in range(count):
        rng = np.random.default_rng([seed, number])
        model = binary(rng)
        yield from ((number, model, given) for given in conditions(model, rng))


def sweep(count: int, seed: int = 0) -> Counter[str]:
    total: Counter[str] = Counter()
    with warnings.catch_warnings(action="ignore", category=je.FailedPointWarning):
        for number, model, given in cases(count, seed):
            total.update(counts := judged(model, given))
            if faults := [fault for fault in FAULTS if counts[fault]]:
                print(f"Binary {number} at {given}: {', '.join(faults)}")
    return total


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("count", nargs="?", type=int, default=200, help="of binaries, with six diagrams each")
    parser.add_argument("--seed", type=int, default=0)
    options, start = parser.parse_args(), time.process_time()
    total = sweep(options.count, options.seed)
    for name, count in total.items():
        print(f"{count:>10,}  {name}")
    print(f"{time.process_time() - start:.0f} s of CPU time")
    raise SystemExit(any(total[fault] for fault in FAULTS))
