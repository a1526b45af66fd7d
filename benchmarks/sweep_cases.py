"""Seeded random mixtures and the conditions at which to flash them. Only the judge places the hard ones."""

from dataclasses import dataclass

import numpy as np
from judge import STRICT, descend, feed_distance
from judge_fluid import Fluid, normalized

FLASHES_A_MIXTURE = 100
LOWEST_T, P_RANGE = 90.0, (1e3, 6e7)
# Tc (K), Pc (Pa) and ω, as jaxeos ships them. They are fixed here so that a seed always gives the same cases.
SUBSTANCES = {
    "nitrogen": (126.192, 3395800.0, 0.0372),
    "carbon dioxide": (304.1282, 7377300.0, 0.22394),
    "hydrogen sulfide": (373.1, 9000000.0, 0.1005),
    "methane": (190.564, 4599200.0, 0.01142),
    "ethane": (305.322, 4872200.0, 0.0995),
    "propane": (369.89, 4251200.0, 0.1521),
    "isobutane": (407.81, 3629000.0, 0.184),
    "n-butane": (425.125, 3796000.0, 0.201),
    "isopentane": (460.35, 3378000.0, 0.2274),
    "n-pentane": (469.7, 3367500.0, 0.251),
    "n-hexane": (507.82, 3044100.0, 0.3),
    "n-heptane": (540.2, 2735730.0, 0.349),
    "n-octane": (568.74, 2483590.0, 0.398),
    "n-nonane": (594.55, 2281000.0, 0.4433),
    "n-decane": (617.7, 2103000.0, 0.4884),
}
# Round values of the usual size, for the first three substances with each of the list. Alkane pairs have 0.
_KIJ = [
    [0.0, -0.02, 0.17, 0.03, 0.05, 0.08, 0.1, 0.08, 0.09, 0.1, 0.12, 0.12, 0.12, 0.12, 0.12],
    [-0.02, 0.0, 0.1, 0.1, 0.13, 0.125, 0.12, 0.13, 0.12, 0.12, 0.11, 0.1, 0.11, 0.11, 0.11],
    [0.17, 0.1, 0.0, 0.08, 0.085, 0.08, 0.05, 0.06, 0.06, 0.06, 0.05, 0.05, 0.045, 0.04, 0.035],
]


def fluid_of(names: list[str]) -> Fluid:
    kij = np.zeros((len(SUBSTANCES), len(SUBSTANCES)))
    kij[:3], kij[:, :3] = _KIJ, np.transpose(_KIJ)
    everything = Fluid(*np.transpose(list(SUBSTANCES.values())), kij)
    return everything.only(np.array([list(SUBSTANCES).index(name) for name in names]))


@dataclass(frozen=True)
class Case:
    """A mixture and its flashes. Each `kind` is "anywhere", "boundary" or "critical"."""

    number: int
    names: list[str]
    z: np.ndarray
    T: np.ndarray
    P: np.ndarray
    kind: np.ndarray
    critical: tuple[float, float] | None

    def padded(self, sizes: tuple[int, ...]) -> tuple[list[str], np.ndarray]:
        """Names and z, with absent substances added to reach the next of these sizes."""
        extra = min((size - len(self.z) for size in sizes if size >= len(self.z)), default=0)
        absent = [name for name in SUBSTANCES if name not in self.names]
        return self.names + absent[:extra], np.pad(self.z, (0, extra))


def _mixture(random: np.random.Generator) -> tuple[list[str], np.ndarray]:
    """Half are of any composition, and half rich in their lightest components, as reservoir fluids are."""
    size = random.integers(2, 13)
    names = [list(SUBSTANCES)[i] for i in np.sort(random.choice(len(SUBSTANCES), size, replace=False))]
    z = random.dirichlet(np.ones(size))
    if random.random() < 0.5:
        z *= np.exp(-fluid_of(names).Tc / random.uniform(50, 150))
    z, order = normalized(z), random.permutation(size)
    if random.random() < 0.3:
        traces = order[: random.integers(1, size // 2 + 1)]
        z[traces] = 10 ** random.uniform(-12, -4, len(traces))
    if size > 2 and random.random() < 0.25:
        z[order[-random.integers(1, size // 3 + 1) :]] = 0
    return names, normalized(z)


def _anywhere(fluid: Fluid, z: np.ndarray, count: int, random: np.random.Generator) -> np.ndarray:
    """Rows of ln T and ln P. Half are at any pressure, and half around Wilson's two-phase region."""
    # A little of a heavy component condenses far above the mean Tc.
    mean = z @ fluid.Tc
    hottest = np.where(random.random(count) < 0.7, 1.3 * mean, 1.1 * fluid.Tc.max())
    T = random.uniform(max(0.45 * mean, LOWEST_T), hottest)
    vapor_pressures = np.exp(fluid.ln_wilson(T, np.ones(count)))
    dew, bubble = np.log(np.clip([1 / ((1 / vapor_pressures) @ z), vapor_pressures @ z], *P_RANGE))
    ln_P = np.where(
        random.random(count) < 0.5,
        random.uniform(np.log(1e4), np.log(P_RANGE[1]), count),
        random.uniform(dew - 0.3, bubble + 0.3),
    )
    return np.column_stack([np.log(T), ln_P])


def _boundary(fluid: Fluid, z: np.ndarray, pool: np.ndarray, random: np.random.Generator) -> np.ndarray:
    """Rows of ln T and ln P on the phase boundary, by bisection between pairs of the pool's points.

    The two-phase region of a nearly pure fluid is too thin to hit, but shows as a jump in density.
    """
    feeds = np.tile(z, (16, 1))
    distance, trials = feed_distance(fluid, *np.exp(pool).T, z)
    stable = distance > -STRICT.distance
    if not stable.any():
        return pool[:0]
    thin = (~stable).sum() < 3
    far = random.choice(np.flatnonzero(~stable | thin), len(feeds))
    outside, inside = pool[random.choice(np.flatnonzero(stable), len(feeds))], pool[far]
    trial, splits = trials[far], ~stable[far]

    def packing(points: np.ndarray) -> np.ndarray:
        return z @ fluid.b / fluid.best_phase(*np.exp(points).T, feeds)[1]

    dense = packing(outside) > 0.25
    for _ in range(27):
        middle = (outside + inside) / 2
        T, P = np.exp(middle).T
        K = np.exp(fluid.ln_wilson(T, P))
        starts = np.stack([trial, trial, normalized(z * K), normalized(z / K)], axis=1)
        plane = np.log(z) + fluid.best_phase(T, P, feeds)[0]
        distance, found = descend(fluid, T, P, plane, starts, np.array([True, False, False, True]))
        unstable = distance < -1e-11
        crossed = unstable | (thin & ((packing(middle) > 0.25) != dense))
        inside[crossed], outside[~crossed], splits[crossed] = (
            middle[crossed],
            middle[~crossed],
            unstable[crossed],
        )
        trial[unstable] = found[unstable]
    real = splits | (np.abs(packing(inside) - packing(outside)) > 0.01)
    return outside[real & (feed_distance(fluid, *np.exp(outside).T, z)[0] > -STRICT.distance)]


def _stable_critical(fluid: Fluid, z: np.ndarray) -> tuple[float, float] | None:
    for T, P in fluid.critical_points(z):
        if P_RANGE[1] > P and feed_distance(fluid, np.array([T]), np.array([P]), z)[0][0] > -STRICT.distance:
            return float(T), float(P)
    return None


def make_case(seed: int, number: int, flashes: int = FLASHES_A_MIXTURE) -> Case:
    """A quarter of the flashes lie 1e-6 to 1e-2 from the boundary or from its critical point."""
    random = np.random.default_rng([seed, number])
    names, z = _mixture(random)
    fluid, feed = fluid_of(names).only(z > 0), z[z > 0]
    critical = _stable_critical(fluid, feed)
    points, kind = _anywhere(fluid, feed, flashes, random), np.full(flashes, "anywhere")
    near = -(-flashes // 4)
    if near:
        attempts = (_boundary(fluid, feed, _anywhere(fluid, feed, 40, random), random) for _ in range(20))
        boundary = next(filter(len, attempts))
        points[:near], kind[:near] = random.choice(boundary, near), "boundary"
        if critical:
            points[: 2 * near // 5], kind[: 2 * near // 5] = np.log(critical), "critical"
        angle, offset = random.uniform(0, 2 * np.pi, near), 10 ** random.uniform(-6, -2, (near, 1))
        points[:near] += offset * np.column_stack([np.cos(angle), np.sin(angle)])
    return Case(number, names, z, *np.exp(points).T, kind, critical)


def make_cases(seed: int, flashes: int, envelopes: int) -> list[Case]:
    """Enough mixtures for both counts. A mixture depends only on the seed and its number."""
    count = max(envelopes, -(-flashes // FLASHES_A_MIXTURE))
    shares = np.clip(flashes - FLASHES_A_MIXTURE * np.arange(count), 0, FLASHES_A_MIXTURE)
    return [make_case(seed, number, int(share)) for number, share in enumerate(shares)]
