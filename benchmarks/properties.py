"""Races on the properties of one phase, and on pure-fluid saturation."""

import CoolProp
import numpy as np
import teqp
from timing import Race

import jaxeos as je

POINTS = 100_000
GAS = je.PengRobinson(["nitrogen", "methane", "ethane", "propane", "n-butane"])
FEED = np.array([1.6, 94.5, 2.6, 0.81, 0.52]) / 100.03


def coolprop_propane() -> tuple[je.Model, CoolProp.AbstractState]:
    """Both sides' Peng–Robinson propane, with CoolProp's constants and our fit to its ideal-gas Cp."""
    peer = CoolProp.AbstractState("PR", "propane")
    T, Cp = np.linspace(240, 610, 80), []
    for temperature in T:
        peer.update(CoolProp.PT_INPUTS, 1.0, temperature)
        Cp.append(peer.cp0molar() / je.R)
    constants = {"Tc": peer.T_critical(), "Pc": peer.p_critical(), "omega": peer.acentric_factor()}
    cp_ideal = np.polynomial.Polynomial.fit(T, Cp, 7).convert().coef
    return je.PengRobinson(
        je.Component("x", **constants, molar_mass=peer.molar_mass(), cp_ideal=cp_ideal)
    ), peer


def pure_states() -> Race:
    model, state = coolprop_propane()
    random = np.random.default_rng(0)
    T, P = random.uniform(250, 600, POINTS), random.uniform(1e5, 1e7, POINTS)
    # Close to the critical point Cp magnifies the rounding of CoolProp's Ωa and Ωb.
    T[(abs(T - 370) < 15) & (abs(P - 4.25e6) < 1e6)] += 50
    pairs = list(zip(P.tolist(), T.tolist(), strict=True))

    def ours() -> list[np.ndarray]:
        s = je.state(model, T=T, P=P)
        V, H, S, Cp, speed = map(np.asarray, (s.V, s.H, s.S, s.Cp, s.speed_of_sound))
        return [V, H - H[0], S - S[0], Cp, speed]

    def peer() -> list[np.ndarray]:
        rows = []
        for pair in pairs:
            state.update(CoolProp.PT_INPUTS, *pair)
            rows += state.rhomolar(), state.hmolar(), state.smolar(), state.cpmolar(), state.speed_sound()
        density, H, S, Cp, speed = np.reshape(rows, (-1, 5)).T
        return [1 / density, H - H[0], S - S[0], Cp, speed]

    return Race("Pure V, H, S, Cp, sound speed at (T, P)", "CoolProp PR", POINTS, ours, peer, 1e-4)


def gas_states(points: int = POINTS) -> tuple[np.ndarray, np.ndarray]:
    """T and V."""
    random = np.random.default_rng(0)
    return random.uniform(250, 400, points), random.uniform(2e-4, 1e-2, points)


def _teqp_gas() -> teqp.AbstractModel:
    return teqp.canonical_PR(GAS.Tc, GAS.Pc, GAS.omega)


def ln_phi_race(
    work: str, model: je.Model, peer: teqp.AbstractModel, T: np.ndarray, V: np.ndarray, z: np.ndarray = FEED
) -> Race:
    pairs = list(zip(T.tolist(), z / V[:, None], strict=True))
    return Race(
        work,
        "teqp",
        len(T),
        lambda: [np.asarray(je.state(model, T=T, V=V, z=z).ln_phi)],
        lambda: [np.log([peer.get_fugacity_coefficients(*pair) for pair in pairs])],
    )


def gas_ln_phi() -> Race:
    return ln_phi_race("Gas ln φ at (T, V)", GAS, _teqp_gas(), *gas_states())


def gas_heat_capacities() -> Race:
    (T, V), model = gas_states(), _teqp_gas()
    pairs = list(zip(T.tolist(), (1 / V).tolist(), strict=True))

    def ours() -> list[np.ndarray]:
        s = je.state(GAS, T=T, V=V, z=FEED)
        return [np.asarray(field) for field in (s.P, s.Cv_res, s.Cp_res)]

    def peer() -> list[np.ndarray]:
        A = np.array([model.get_deriv_mat2(temperature, density, FEED) for temperature, density in pairs])
        A01, A02, A11, A20 = A[:, 0, 1], A[:, 0, 2], A[:, 1, 1], A[:, 2, 0]
        Cp = -A20 + (1 + A01 - A11) ** 2 / (1 + 2 * A01 + A02) - 1
        return [je.R * T / V * (1 + A01), -je.R * A20, je.R * Cp]

    return Race("Gas P, residual Cv and Cp at (T, V)", "teqp", POINTS, ours, peer)


def pure_saturation() -> Race:
    model, state = coolprop_propane()
    T = np.random.default_rng(0).uniform(200, 360, POINTS)
    temperatures = T.tolist()

    def ours() -> list[np.ndarray]:
        s = je.saturation(model, T=T)
        return [np.asarray(field) for field in (s.P, s.liquid.V, s.vapor.V)]

    def peer() -> list[np.ndarray]:
        rows, key = [], CoolProp.iDmolar
        liquid, vapor = state.saturated_liquid_keyed_output, state.saturated_vapor_keyed_output
        for temperature in temperatures:
            state.update(CoolProp.QT_INPUTS, 0.0, temperature)
            rows += state.p(), liquid(key), vapor(key)
        P, liquid_density, vapor_density = np.reshape(rows, (-1, 3)).T
        return [P, 1 / liquid_density, 1 / vapor_density]

    return Race("Pure saturation P and volumes at T", "CoolProp PR", POINTS, ours, peer, 1e-4)


RACES = [pure_states, gas_ln_phi, gas_heat_capacities, pure_saturation]
