"""Races on the reference equation of water, and on GERG-2008."""

import CoolProp
import numpy as np
import teqp
from CoolProp.CoolProp import PropsSI
from properties import GAS, gas_states, ln_phi_race
from timing import Race

import jaxeos as je

POINTS = 50_000


def _water_states(points: int) -> tuple[np.ndarray, np.ndarray]:
    """Liquid, steam and the supercritical fluid."""
    random = np.random.default_rng(0)
    return random.uniform(280, 1000, points), 10 ** random.uniform(4, 8, points)


def water_cp() -> Race:
    water, state = je.Reference("water"), CoolProp.AbstractState("HEOS", "Water")
    T, P = _water_states(POINTS)
    pairs = list(zip(P.tolist(), T.tolist(), strict=True))

    def peer() -> list[np.ndarray]:
        update, read, inputs, Cp = state.update, state.cpmolar, CoolProp.PT_INPUTS, []
        for pressure, temperature in pairs:
            update(inputs, pressure, temperature)
            Cp.append(read())
        return [np.array(Cp)]

    def ours() -> list[np.ndarray]:
        return [np.asarray(je.state(water, T=T, P=P).Cp)]

    return Race("Reference water, Cp at (T, P)", "CoolProp HEOS", POINTS, ours, peer, 1e-6)


def water_ph() -> Race:
    water, state = je.Reference("water", zero="published"), CoolProp.AbstractState("HEOS", "Water")
    random = np.random.default_rng(0)
    P, H = 10 ** random.uniform(4, 8, POINTS), random.uniform(2e5, 3.8e6, POINTS) * state.molar_mass()
    pairs = list(zip(H.tolist(), P.tolist(), strict=True))

    def peer() -> np.ndarray:
        update, read, inputs, T = state.update, state.T, CoolProp.HmolarP_INPUTS, []
        for enthalpy, pressure in pairs:
            update(inputs, enthalpy, pressure)
            T.append(read())
        return np.array(T)

    def agree(ours: np.ndarray, theirs: np.ndarray) -> str:
        np.testing.assert_allclose(ours, theirs, rtol=1e-6)
        return f"{np.mean(np.asarray(je.flash(water, P=P, H=H).n_phases) == 2):.0%} two-phase"

    def ours() -> np.ndarray:
        return np.asarray(je.flash(water, P=P, H=H).T)

    return Race("Reference water, T at (P, H)", "CoolProp HEOS", POINTS, ours, peer, agree=agree)


def gerg_ln_phi() -> Race:
    names = list(GAS.components.names)
    peer = teqp.make_model({"kind": "GERG2008resid", "model": {"names": names}})
    return ln_phi_race("GERG-2008 gas, ln φ at (T, V)", je.GERG2008(names), peer, *gas_states(POINTS))


def water_one_point() -> Race:
    water = je.Reference("water")
    pairs = np.column_stack(_water_states(1000)).tolist()
    return Race(
        "Reference water, Cp at one (T, P) a call",
        "CoolProp PropsSI",
        len(pairs),
        lambda: [np.array([float(je.state(water, T=T, P=P).Cp) for T, P in pairs])],
        lambda: [np.array([PropsSI("Cpmolar", "T", T, "P", P, "Water") for T, P in pairs])],
        1e-6,
    )


RACES = [water_cp, water_ph, gerg_ln_phi, water_one_point]
