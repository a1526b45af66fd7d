"""Check envelopes, bubble points and dew points of seeded feeds against a grid of stability tests.

The feeds are wet, carry helium or hydrogen, split into two liquids, or are ordinary. A fifth use PC-SAFT.
"""

import argparse
import warnings
from collections import Counter
from collections.abc import Iterator

import numpy as np

import jaxeos as je

GASES = ["methane", "ethane", "propane", "nitrogen", "CO2", "hydrogen sulfide"]
OILS = ["n-butane", "n-pentane", "n-hexane", "n-heptane", "n-decane", "benzene", "toluene"]
KINDS = ["wet", "helium", "hydrogen", "ordinary", "polar"]
# m, sigma, epsilon_k, kappa_ab and epsilon_k_ab, rounded and chosen for this check alone.
SAFT = {
    "methane": (1.0, 3.70, 150.0, 0, 0),
    "propane": (2.0, 3.62, 208.1, 0, 0),
    "CO2": (2.07, 2.79, 169.2, 0, 0),
    "n-hexane": (3.06, 3.80, 236.8, 0, 0),
    "n-decane": (4.66, 3.84, 243.9, 0, 0),
    "water": (1.07, 3.0, 366.5, 0.035, 2500.0),
    "methanol": (1.53, 3.23, 188.9, 0.035, 2900.0),
    "hydrogen": (1.0, 2.99, 19.3, 0, 0),
    "helium": (1.0, 2.6, 6.0, 0, 0),
}
SIZE = 5  # of every cubic mixture, with absent components, so that one program serves all
GRID = 60, 40
SLACK = 0.25  # of a grid step, by which a chord of the curve may miss the step
ROUNDING = 1e-11  # of the tangent-plane distance


def make_feed(seed: int, number: int, saft: bool | None = None) -> tuple[je.Model, np.ndarray]:
    random, kind = np.random.default_rng([seed, number]), KINDS[number % len(KINDS)]
    saft = number // len(KINDS) % 5 == 4 if saft is None else saft
    guest = {"wet": "water", "polar": "methanol", "ordinary": "n-decane"}.get(kind, kind)
    pool = [name for name in (list(SAFT)[:5] if saft else GASES + OILS) if name != guest]
    names = [guest, *random.choice(pool, 1 if saft else SIZE - 1, replace=False).tolist()]
    z = 10 ** random.uniform(-2.5, 0, len(names)) * (np.arange(len(names)) <= random.integers(1, SIZE))
    z[0] = z[1:].sum() * 10 ** random.uniform(-4, 0.7)
    kij = np.triu(random.uniform(0, 0.02 if saft or kind == "ordinary" else 0.08, (len(z), len(z))), 1)
    if saft:
        keys = "m", "sigma", "epsilon_k", "kappa_ab", "epsilon_k_ab"
        values = dict(zip(keys, np.array([SAFT[name] for name in names], float).T, strict=True))
        sites = np.sign(values["kappa_ab"])
        return je.PCSAFT(names, **values, na=sites, nb=sites, kij=kij + kij.T), z / z.sum()
    kij[0, 1:] += {"wet": random.uniform(0.15, 0.45), "polar": 0.05}.get(kind, 0.0)
    return je.PengRobinson(names, kij=kij + kij.T), z / z.sum()


def _grid(Tc: np.ndarray, z: np.ndarray) -> np.ndarray:
    """ln T and ln P inside the frame that the manual says is searched."""
    ln_T = np.linspace(np.log(0.305 * z @ Tc), np.log(2.9 * Tc[z > 0].max()), GRID[0])
    ln_P = np.linspace(np.log(1.02e5), np.log(0.98e9), GRID[1])
    return np.stack(np.meshgrid(ln_T, ln_P, indexing="ij"), -1)


def _state(model: je.Model, z: np.ndarray, places: np.ndarray) -> np.ndarray:
    """1 where the feed is stable, −1 where it splits, and 0 where the test has no verdict."""
    test = je.stability(model, z, *np.exp(np.moveaxis(places, -1, 0)))
    return np.where(test.distance < -ROUNDING, -1, 1) * np.asarray(test.ok)


def _changes(grid: np.ndarray, state: np.ndarray) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    for before, after in (np.s_[:-1], np.s_[1:]), (np.s_[:, :-1], np.s_[:, 1:]):
        changed = state[before] * state[after] < 0
        yield from zip(grid[before][changed], grid[after][changed], strict=True)


def _is_crossed(a: np.ndarray, b: np.ndarray, steps: np.ndarray, cell: np.ndarray) -> bool:
    """Whether a step of the curve passes between two neighbours, or within the slack of them."""
    points = (steps[:, 0] + np.linspace(0, 1, 60)[:, None, None] * (steps[:, 1] - steps[:, 0])).reshape(-1, 2)
    return bool((np.abs(points - np.clip(points, a, b)) < SLACK * cell).all(1).any())


def _is_a_jump(model: je.Model, z: np.ndarray, a: np.ndarray, b: np.ndarray) -> bool:
    """Whether the tangent-plane distance leaves zero abruptly, as where PC-SAFT is too cold for a liquid."""
    for _ in range(8):
        places = np.linspace(a, b, 9)
        test = je.stability(model, z, *np.exp(places.T))
        row = np.argmax(np.diff(test.stable))
        a, b = places[row : row + 2]
    return not np.min(test.distance[row : row + 2]) > -1e-6


def _point_faults(
    model: je.Model,
    z: np.ndarray,
    places: np.ndarray,
    fraction: np.ndarray,
    liquids: np.ndarray,
    tally: Counter[str],
) -> Iterator[tuple[str, np.ndarray]]:
    """Each stable point of the envelope is a bubble or dew point, and lies between the two branches."""
    for call, beta in (je.bubble_point, 0), (je.dew_point, 1):
        nodes, demixes = places[fraction == beta], liquids[fraction == beta]
        for given, free in (0, 1), (1, 0):
            condition = {"TP"[given]: np.exp(nodes[:, given])}
            found = [call(model, z, **condition, branch=branch) for branch in (None, "lower", "upper")]
            usual, lower, upper = (np.log(getattr(point, "TP"[free])) for point in found)
            ok = np.all([point.ok for point in found], 0)
            # The split of a liquid gives way to a point at which it boils or condenses.
            spared = demixes & np.all([np.isfinite(point.T * point.P) for point in found], 0)
            outside = ~((lower < nodes[:, free] + 1e-5) & (upper > nodes[:, free] - 1e-5))
            disordered = (usual < lower - 1e-7) | (usual > upper + 1e-7)
            if beta == 1:
                disordered |= np.abs(usual - (upper if given else lower)) > 1e-7
            tally["Bubble and dew points"] += 3 * len(nodes)
            for why, wrong in {
                "is not found": ~ok & ~spared,
                "lies outside the branches": ok & outside & ~(demixes & bool(given or not beta)),
                "has the wrong default": ok & disordered,
            }.items():
                yield from ((f"a {call.__name__} at {'TP'[given]} {why}", node) for node in nodes[wrong])


def faults(model: je.Model, z: np.ndarray, tally: Counter[str]) -> Iterator[tuple[str, np.ndarray]]:
    """Each with its ln T and ln P."""
    curve, pure = je.envelope(model, z), je.critical_point(model, np.eye(len(z)))
    places, ok = np.log(np.column_stack([curve.T, curve.P])), np.asarray(curve.ok)
    joined = ok[:-1] & ok[1:] & (np.diff(curve.piece) == 0)
    steps, grid = np.stack([places[:-1], places[1:]], 1)[joined], _grid(np.asarray(pure.T), z)
    changes = list(_changes(grid, _state(model, z, grid)))
    tally.update({"Feeds": 1, "Pieces": len(curve.ends), "Three-phase points": len(curve.three_phase)})
    tally.update({"Changes of stability": len(changes), "Points that are OK": int(ok.sum())})
    tally["Envelopes that say a piece may be missing"] += "could not" in curve.ends[-1]
    tally["Envelopes not converged"] += je.Status.NOT_CONVERGED in curve.status
    for a, b in changes:
        if _is_crossed(a, b, steps, grid[1, 1] - grid[0, 0]):
            continue
        if _is_a_jump(model, z, a, b):
            tally["Changes at which the model's liquid ends, so that no phases coexist"] += 1
        else:
            yield "a change of stability is not crossed", a

    x, y = (je.state(model, curve.T, curve.P, phase) for phase in (curve.x, curve.y))
    distinct = np.abs(curve.x - curve.y).max(1) > 1e-4
    unequal = ok & distinct & ~np.isclose(x.fugacity, y.fugacity, rtol=1e-5, atol=1e-200).all(1)
    yield from (("an OK point has unequal fugacities", place) for place in places[unequal])
    turns = np.linspace(0, 2 * np.pi, 8, endpoint=False)
    around = _state(
        model, z, places[ok, None] + np.column_stack([1e-6 * np.cos(turns), 1e-5 * np.sin(turns)])
    )
    corners = np.log([[float(point.T), float(point.P)] for point in curve.three_phase]).reshape(-1, 2)
    at_corner = np.abs(places[:, None] - corners[None]).max(2) < 1e-6
    false = (around != 1).all(1) & ~at_corner[ok].any(1)
    yield from (("an OK point has no stable side", place) for place in places[ok][false])
    for corner, count in zip(corners, at_corner[ok].sum(0), strict=True):
        if count != 2 and corner[1] > np.log(1e5):
            yield "two stable stretches do not meet at a three-phase point", corner

    # A point at an extremum is a double root, which rounding may remove.
    onward = (np.diff(places[:-1], axis=0) * np.diff(places[1:], axis=0) > 0).all(1)
    (rows,) = np.nonzero(np.r_[False, joined[:-1] & joined[1:] & onward, False])
    rows = rows[(places[rows] >= grid[0, 0]).all(1) & distinct[rows]][::3]
    liquids = np.asarray((curve.y @ pure.T > curve.T) & (curve.y @ pure.V > y.V))
    fraction = np.asarray(curve.vapor_fraction)
    yield from _point_faults(model, z, places[rows], fraction[rows], liquids[rows], tally)


def check(seed: int, numbers: range | list[int], saft: bool | None = None) -> tuple[Counter[str], list[str]]:
    """The counts, and a line for each kind of fault of each feed."""
    tally, lines = Counter[str](), []
    for number in numbers:
        model, z = make_feed(seed, number, saft)
        with warnings.catch_warnings(action="ignore"):
            found = list(faults(model, z, tally))
        tally["Feeds with a fault"] += bool(found)
        for why, count in Counter(why for why, _ in found).items():
            T, P = np.exp(next(place for other, place in found if other == why))
            lines.append(f"Feed {number}: {why}, {count} times, first at {T:.6g} K and {P:.6g} Pa")
    return tally, lines


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--feeds", type=int, default=200)
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    counts, report = check(options.seed, range(options.feeds))
    print(*report, *(f"{name}: {count}" for name, count in counts.items()), sep="\n")
