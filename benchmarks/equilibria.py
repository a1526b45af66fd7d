"""Races on the phase equilibria of the natural gas."""

import numpy as np
from judge import Curve
from judge_fluid import Fluid
from peer_thermopack import Thermopack
from properties import FEED, GAS
from timing import Race

import jaxeos as je

POINTS = 10_000
# thermopack stops iterating long before rounding.
TOLERANCE = 1e-5


ALKANES = "methane ethane propane n-butane n-pentane n-hexane n-heptane n-octane n-nonane n-decane"
ALKANES += " undecane dodecane tridecane tetradecane pentadecane hexadecane heptadecane octadecane"


def _peer(model: je.Model = GAS, feed: np.ndarray = FEED) -> Thermopack:
    return Thermopack(Fluid(*map(np.asarray, (model.Tc, model.Pc, model.omega, model.kij))), feed)


def bubble_pressures() -> Race:
    peer, T = _peer(), np.random.default_rng(0).uniform(110, 190, POINTS)
    temperatures = T.tolist()
    return Race(
        "Gas bubble pressure",
        "thermopack",
        POINTS,
        lambda: [np.asarray(je.bubble_point(GAS, FEED, T=T).P)],
        lambda: [peer.bubble_pressures(temperatures)],
        TOLERANCE,
    )


def flashes() -> Race:
    random = np.random.default_rng(0)
    return _flashes(
        "Gas flash at (T, P)", GAS, FEED, random.uniform(160, 240, POINTS), random.uniform(1e5, 6e6, POINTS)
    )


def wide_flashes() -> Race:
    model, random = je.PengRobinson(["nitrogen", "CO2", *ALKANES.split()]), np.random.default_rng(0)
    feed = np.append([0.01, 0.03, 0.6], 0.08 * 0.78 ** np.arange(17))
    T, P = random.uniform(300, 500, POINTS // 5), random.uniform(1e6, 3e7, POINTS // 5)
    return _flashes("Flash of N2, CO2 and C1 to C18", model, feed / feed.sum(), T, P)


def _flashes(work: str, model: je.Model, feed: np.ndarray, T: np.ndarray, P: np.ndarray) -> Race:
    peer = _peer(model, feed)
    conditions = list(zip(T.tolist(), P.tolist(), strict=True))

    def ours() -> list[np.ndarray]:
        found = je.flash(model, feed, T=T, P=P)
        return [np.asarray(field) for field in (found.n_phases, found.vapor_fraction, found.x, found.y)]

    def agree(ours: list[np.ndarray], theirs: tuple[np.ndarray, ...]) -> str:
        split = theirs[0]
        np.testing.assert_array_equal(ours[0], 1 + split)
        for our_values, their_values in zip(ours[1:], theirs[1:], strict=True):
            np.testing.assert_allclose(our_values[split], their_values[split], rtol=0, atol=10 * TOLERANCE)
        return f"{split.mean():.0%} two-phase"

    return Race(work, "thermopack", len(T), ours, lambda: peer.flashes(conditions), agree=agree)


def envelope() -> Race:
    peer, special = _peer(), ("critical", "cricondenbar", "cricondentherm")

    def ours() -> tuple[np.ndarray, list[tuple[float, float]]]:
        found = je.envelope(GAS, FEED)
        points = [getattr(found, name) for name in special]
        return np.column_stack([found.T, found.P]), [(float(point.T), float(point.P)) for point in points]

    def agree(ours: tuple[np.ndarray, list[tuple[float, float]]], theirs: Curve) -> str:
        np.testing.assert_allclose(ours[1], [getattr(theirs, name) for name in special], rtol=10 * TOLERANCE)
        return f"{len(ours[0])} points against {len(theirs.T)}"

    return Race("Gas envelope", "thermopack", 1, ours, peer.envelope, agree=agree)


RACES = [bubble_pressures, flashes, wide_flashes, envelope]
