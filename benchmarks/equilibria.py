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


def _peer() -> Thermopack:
    constants = map(np.asarray, (GAS.Tc, GAS.Pc, GAS.omega))
    return Thermopack(Fluid(*constants, kij=np.zeros((len(FEED), len(FEED)))), FEED)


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
    peer, random = _peer(), np.random.default_rng(0)
    T, P = random.uniform(160, 240, POINTS), random.uniform(1e5, 6e6, POINTS)
    conditions = list(zip(T.tolist(), P.tolist(), strict=True))

    def ours() -> list[np.ndarray]:
        found = je.flash(GAS, FEED, T=T, P=P)
        return [np.asarray(field) for field in (found.n_phases, found.vapor_fraction, found.x, found.y)]

    def agree(ours: list[np.ndarray], theirs: tuple[np.ndarray, ...]) -> str:
        split = theirs[0]
        np.testing.assert_array_equal(ours[0], 1 + split)
        for our_values, their_values in zip(ours[1:], theirs[1:], strict=True):
            np.testing.assert_allclose(our_values[split], their_values[split], rtol=0, atol=10 * TOLERANCE)
        return f"{split.mean():.0%} two-phase"

    return Race(
        "Gas flash at (T, P)", "thermopack", POINTS, ours, lambda: peer.flashes(conditions), agree=agree
    )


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


RACES = [bubble_pressures, flashes, envelope]
