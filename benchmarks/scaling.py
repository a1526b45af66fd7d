"""How our time changes with the number of points, components and cores, and with whose model it is."""

import os
import timeit
from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from properties import FEED, GAS
from timing import duration, figures, seconds

import jaxeos as je

RANDOM = np.random.default_rng(0)
PROPANE = je.PengRobinson("propane")


class OwnPengRobinson(je.Model):
    """As a user would write it: no first guesses, and nothing tuned."""

    kij: jax.Array

    def _b(self):
        return 0.07779607390388846 * je.R * self.components.Tc / self.components.Pc

    def F(self, T, V, n):
        Tc, Pc, omega = self.components.Tc, self.components.Pc, self.components.omega
        m = 0.37464 + 1.54226 * omega - 0.26992 * omega**2
        s = n * jnp.sqrt(0.4572355289213822 * (je.R * Tc) ** 2 / Pc * (1 + m * (1 - jnp.sqrt(T / Tc))) ** 2)
        a, b = s @ (1 - self.kij) @ s, n @ self._b()
        logarithm = jnp.log((V + (1 + 2**0.5) * b) / (V + (1 - 2**0.5) * b))
        return -n.sum() * jnp.log1p(-b / V) - a / (8**0.5 * b * je.R * T) * logarithm

    def min_volume(self, T, n):
        return n @ self._b()


def best(f: Callable[[], Any], rounds: int = 5) -> float:
    f()
    return min(seconds(f) for _ in range(rounds))


def _states(model: je.Model, points: int) -> Callable[[], Any]:
    T, P = RANDOM.uniform(250, 600, points), RANDOM.uniform(1e5, 1e7, points)

    def run() -> list[np.ndarray]:
        s = je.state(model, T=T, P=P)
        return [np.asarray(field) for field in (s.V, s.H, s.S, s.Cp, s.speed_of_sound)]

    return run


def _flashes(model: je.Model, z: np.ndarray, points: int) -> Callable[[], Any]:
    T, P = RANDOM.uniform(160, 240, points), RANDOM.uniform(1e5, 6e6, points)
    return lambda: np.asarray(je.flash(model, z, T=T, P=P).vapor_fraction)


def table(header: list[str], rows: list[list[str]]) -> str:
    return "\n".join(f"| {' | '.join(row)} |" for row in (header, ["---", *["--:"] * len(header[1:])], *rows))


def one_point() -> str:
    from thermopack.cubic import cubic

    peer, feed = cubic("N2,C1,C2,C3,NC4", "PR"), FEED.tolist()
    calls = {
        "je.state(propane, T=T, P=P).Cp": lambda: je.state(PROPANE, T=300.0, P=1e5).Cp,
        "je.saturation(propane, T=T).P": lambda: je.saturation(PROPANE, T=300.0).P,
        "je.flash(gas, z, T=T, P=P).vapor_fraction": lambda: (
            je.flash(GAS, FEED, T=200.0, P=3e6).vapor_fraction
        ),
        "propane.replace(omega=omega)": lambda: PROPANE.replace(omega=0.15),
        'je.PengRobinson("propane")': lambda: je.PengRobinson("propane"),
    }
    rows = []
    for name, call in calls.items():
        sides = call, lambda: peer.two_phase_tpflash(200.0, 3e6, feed)
        times = np.array([[timeit.timeit(side, number=200) / 200 for side in sides] for _ in range(40)])
        rows.append([f"`{name}`", duration(times[:, 0].min()), figures(np.median(times[:, 0] / times[:, 1]))])
    return table(["Call", "Our time", "In thermopack's gas flashes"], rows)


def points() -> str:
    sizes = [10**power for power in range(4, 8)]
    states = [duration(best(_states(PROPANE, size), 3) / size) for size in sizes]
    flashes = [duration(best(_flashes(GAS, FEED, size), 1) / size) for size in sizes[:-1]]
    rows = [["Five properties, a point", *states], ["Gas flash, a point", *flashes, ""]]
    return table(["Points", *(f"{size:,}" for size in sizes)], rows)


def components() -> str:
    counts, ln_phi, flashes, coupled = [2, 5, 10, 20, 50], [], [], []
    T = RANDOM.uniform(250, 400, 20_000)
    for count in counts:
        # Methane, and a tail of made-up fractions from ethane to butane.
        tail = np.linspace([305.3, 48.7e5, 0.1], [425.1, 38e5, 0.2], count - 1)
        fluids = [je.Component(f"c{i}", Tc=Tc, Pc=Pc, omega=omega) for i, (Tc, Pc, omega) in enumerate(tail)]
        model, z = (
            je.PengRobinson(["methane", *fluids]),
            np.append(0.9, np.full(count - 1, 0.1 / (count - 1))),
        )
        ln_phi.append(best(lambda m=model, z=z: np.asarray(je.state(m, T=T, V=1e-3, z=z).ln_phi)) / T.size)
        flashes.append(best(_flashes(model, z, 1024), 2) / 1024)
        coupled.append(best(_flashes(model.replace(kij=0.005 * (1 - np.eye(count))), z, 1024), 2) / 1024)
    rows = [
        [name, *map(duration, times), f"{np.log(times[-1] / times[2]) / np.log(counts[-1] / counts[2]):.1f}"]
        for name, times in (("ln φ", ln_phi), ("Flash", flashes), ("Flash, with every k_ij", coupled))
    ]
    return table(["Components", *map(str, counts), "Exponent from 10 to 50"], rows)


def _panagiotopoulos_reid(T, x, a, b, k):
    kij = k - (k - k.T) * x[:, None]
    return x @ (jnp.sqrt(jnp.outer(a, a)) * (1 - kij)) @ x, x @ b


class Virial(je.Term):
    B: jax.Array

    def F(self, T, V, n):
        return n.sum() * (n @ self.B) / V


def own_model() -> str:
    T = RANDOM.uniform(150, 365, 100_000)
    changes = {
        "A user's Peng–Robinson": lambda model: OwnPengRobinson(model.components, model.kij),
        "The built-in one with a user's mixing rule": lambda model: je.PengRobinson(
            model.components, mixing=_panagiotopoulos_reid, k=model.kij
        ),
        "The built-in one plus a term": lambda model: model + Virial(1e-8),
    }

    def times(pure: je.Model, gas: je.Model) -> np.ndarray:
        work = _states(pure, 100_000), lambda: je.saturation(pure, T=T).P, _flashes(gas, FEED, 10_000)
        return np.array([best(run) for run in work])

    rows = [
        [name, *map(figures, times(change(PROPANE), change(GAS)) / times(PROPANE, GAS))]
        for name, change in changes.items()
    ]
    return table(["Time over the built-in model's", "Five properties", "Saturation", "Gas flash"], rows)


def cores() -> str:
    flashes = _flashes(GAS, FEED, 50_000)
    whole = best(flashes)
    os.environ["JAXEOS_CORES"] = "1"
    one = best(flashes)
    del os.environ["JAXEOS_CORES"]
    count = len(os.sched_getaffinity(0))
    return f"On 50,000 gas flashes, {count} cores are {one / whole:.2f} times as fast as one."


SECTIONS = {section.__name__: section for section in (one_point, points, components, own_model, cores)}
