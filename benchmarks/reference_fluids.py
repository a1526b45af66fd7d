"""Set the reference equation of every fluid against CoolProp, at seeded states over its whole range.

Density, Cp and the speed of sound at (T, P) must agree, and the flash at (P, H) must return T. Each exception
is printed with its cause, which is found from CoolProp's evaluation of the equation at (T, ρ), not from ours.
"""

import argparse
import sys
import warnings
import zlib
from collections import Counter, defaultdict
from collections.abc import Iterator

import CoolProp
import numpy as np
from CoolProp.CoolProp import get_fluid_param_string, get_global_param_string

import jaxeos as je

TOLERANCE = 1e-7
LOWEST_P = 100.0  # Pa
UNEXPLAINED = "Unexplained"


class Peer:
    """One fluid of CoolProp."""

    def __init__(self, name: str) -> None:
        self.solver, self.equation = (CoolProp.AbstractState("HEOS", name) for _ in range(2))
        self.equation.specify_phase(CoolProp.iphase_gas)  # so that it evaluates, and splits nothing

    def solved(self, T: float, P: float) -> np.ndarray:
        """Density, Cp and the speed of sound, or NaN if it refuses."""
        try:
            self.solver.update(CoolProp.PT_INPUTS, P, T)
        except ValueError:
            return np.full(3, np.nan)
        return _properties(self.solver)

    def at(self, T: float, density: float) -> CoolProp.AbstractState:
        self.equation.update(CoolProp.DmolarT_INPUTS, density, T)
        return self.equation

    def is_root(self, T: float, P: float, density: float) -> bool:
        """Whether the density gives P, and lies outside the dome."""
        state = self.at(T, density)
        slope = state.first_partial_deriv(CoolProp.iP, CoolProp.iDmolar, CoolProp.iT)
        if not abs(state.p() - P) < TOLERANCE * density * slope:
            return False
        if state.T_critical() <= T:
            return True
        self.solver.update(CoolProp.QT_INPUTS, 0.0, T)
        if self.solver.p() < P:
            return density >= self.solver.saturated_liquid_keyed_output(CoolProp.iDmolar) * (1 - TOLERANCE)
        return density <= self.solver.saturated_vapor_keyed_output(CoolProp.iDmolar) * (1 + TOLERANCE)

    def liquid_density(self, T: float, P: float) -> float:
        """Roughly, along the liquid's branch. NaN if that ends, where P stops rising, before it reaches P."""
        self.solver.update(CoolProp.QT_INPUTS, 0.0, min(T, 0.99 * self.solver.T_critical()))
        densities = self.solver.rhomolar() * np.linspace(1, 5, 4000)
        pressures = np.array([self.at(T, density).p() for density in densities])
        rising = slice(np.argmax(np.append(np.diff(pressures), -1.0) < 0) + 1)
        return np.interp(P, pressures[rising], densities[rising], np.nan, np.nan)

    def is_solid(self, T: float, P: float) -> bool:
        try:
            return self.solver.melting_line(CoolProp.iT, CoolProp.iP, P) > T
        except ValueError:
            return False


def _properties(state: CoolProp.AbstractState) -> np.ndarray:
    return np.array([state.rhomolar(), state.cpmolar(), state.speed_sound()])


def agree(ours: np.ndarray, theirs: np.ndarray) -> bool:
    return np.allclose(ours, theirs, rtol=TOLERANCE, atol=0, equal_nan=True)


def cause_of_no_state(peer: Peer, model: je.Model, T: float, P: float) -> str:
    if not peer.is_solid(T, P):
        return UNEXPLAINED
    if np.isnan(density := peer.liquid_density(T, P)):
        return "Solid, and the equation's liquid never reaches P"
    is_too_dense = density * model.min_volume(T, np.ones(1)) > 1
    return "Solid, and the root lies past our least volume" if is_too_dense else UNEXPLAINED


def cause_at_TP(peer: Peer, T: float, P: float, ours: np.ndarray, theirs: np.ndarray) -> str:
    if not (peer.is_root(T, P, ours[0]) and agree(ours, _properties(peer.at(T, ours[0])))):
        return UNEXPLAINED
    if np.isnan(theirs[0]):
        return "Solid, which CoolProp refuses" if peer.is_solid(T, P) else "CoolProp's solver fails"
    return UNEXPLAINED if peer.is_root(T, P, theirs[0]) else "CoolProp's density is no stable root"


def cause_at_PH(peer: Peer, T: float, P: float, density: float, found: tuple[float, float]) -> str:
    given = peer.at(T, density)
    H, RT = given.hmolar(), given.gas_constant() * T
    if not peer.is_solid(T, P) or np.isnan(found[0]) or not peer.is_root(found[0], P, found[1]):
        return UNEXPLAINED
    is_twin = abs(peer.at(*found).hmolar() - H) < TOLERANCE * RT
    return "Solid, and another T has the same P and H" if is_twin else UNEXPLAINED


def exceptions(name: str, count: int, seed: int, worst: np.ndarray) -> Iterator[tuple[str, str]]:
    """The cause and the numbers of each. `worst` gathers the largest deviations among the other states."""
    model, peer = je.Reference(name), Peer(name)
    random, stated = np.random.default_rng([seed, zlib.crc32(name.encode())]), model.stated_range()
    low, high = np.log([stated.T_min, LOWEST_P]), np.log([stated.T_max, stated.P_max])
    temperatures, pressures = np.exp(random.uniform(low, high, (count, 2))).T
    state = je.state(model, T=temperatures, P=pressures)
    flash = je.flash(model, P=pressures, H=state.H)
    properties = np.column_stack([1 / np.asarray(state.V), state.Cp, state.speed_of_sound])
    returned = np.column_stack([flash.T, 1 / np.asarray(flash.V)])
    for T, P, ours, found in zip(
        temperatures.tolist(), pressures.tolist(), properties, returned, strict=True
    ):
        where, theirs = f"{name} at T={T!r}, P={P!r}", peer.solved(T, P)
        if np.isnan(ours[0]):
            yield cause_of_no_state(peer, model, T, P), f"{where}: no state, and CoolProp has {theirs}"
            continue
        if agree(ours, theirs):
            worst[:3] = np.fmax(worst[:3], abs(ours / theirs - 1))
        else:
            yield (
                cause_at_TP(peer, T, P, ours, theirs),
                f"{where}: ρ, Cp, w are {ours}, and CoolProp's {theirs}",
            )
        if agree(found[0], T):
            worst[3] = max(worst[3], abs(found[0] / T - 1))
        else:
            cause = cause_at_PH(peer, T, P, ours[0], tuple(found))
            yield cause, f"{where}, where Cp is {ours[1]:.4g}: the flash gives {found[0]} K"


def main() -> None:
    fluids = get_global_param_string("FluidsList").split(",")
    pure = sorted(name for name in fluids if get_fluid_param_string(name, "pure") == "true")
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", default=pure, help="CoolProp's names; all pure fluids by default")
    parser.add_argument("--states", type=int, default=200, help="for each fluid")
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    warnings.simplefilter("ignore", je.FailedPointWarning)  # Each one is printed below.
    causes, worst = defaultdict(Counter), np.zeros(4)
    for name in options.names:
        for cause, numbers in exceptions(name, options.states, options.seed, worst):
            causes[cause][name] += 1
            print(f"{cause}: {numbers}")
    print(f"\n{len(options.names)} fluids at {options.states} states, by CoolProp {CoolProp.__version__}.")
    print("Largest other deviations: density {:.0e}, Cp {:.0e}, sound speed {:.0e}, T {:.0e}.".format(*worst))
    print("\n| Exception | States | Fluids |\n|---|--:|---|")
    for cause, counts in sorted(causes.items()):
        print(f"| {cause} | {counts.total()} | {', '.join(counts) if len(counts) < 12 else len(counts)} |")
    sys.exit(UNEXPLAINED in causes)


if __name__ == "__main__":
    main()
