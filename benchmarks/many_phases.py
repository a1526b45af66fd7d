"""Races on a well's fluid with water, and the cost of the other specifications."""

import warnings

import numpy as np
from judge_fluid import Fluid
from peer_thermopack import Guarded, Thermopack
from properties import FEED, GAS
from timing import Race, duration, figures, seconds

import jaxeos as je

POINTS, THERMOPACK_POINTS, THERMO_POINTS = 5000, 300, 40
_KIJ = np.zeros((5, 5))
_KIJ[0, 1:] = _KIJ[1:, 0] = [0.19, 0.48, 0.48, 0.48]
_KIJ[1, 2:] = _KIJ[2:, 1] = 0.1
WELL = je.PengRobinson(["water", "CO2", "methane", "propane", "n-decane"], kij=_KIJ)
WELL_FEED = np.array([0.3, 0.05, 0.3, 0.1, 0.25])
_WORK = "Three-phase flash of water, CO2, C1, C3 and C10"


def _conditions(T: tuple[float, float] = (280, 450), P: tuple[float, float] = (5e5, 1e7)) -> list[np.ndarray]:
    random = np.random.default_rng(0)
    return [random.uniform(*span, POINTS) for span in (T, P)]


def _ours() -> list[np.ndarray]:
    found = je.flash(WELL, WELL_FEED, *_CONDITIONS, max_phases=3)
    assert found.ok.all()
    return [np.asarray(field) for field in (found.n_phases, found.fractions, found.compositions)]


_CONDITIONS = _conditions()


def three_phases() -> Race:
    """thermopack seeks two phases only, so answers are not compared. It skips the points that abort it."""
    fluid = Fluid(*map(np.asarray, (WELL.Tc, WELL.Pc, WELL.omega, WELL.kij)))
    peer, trial = Thermopack(fluid, WELL_FEED), Guarded(fluid, WELL_FEED)
    points = np.column_stack(_CONDITIONS)[:THERMOPACK_POINTS].tolist()
    points = [point for point in points if trial.call("flashes", [point])]
    trial.close()

    def agree(ours: list[np.ndarray], _: object) -> str:
        return f"{np.mean(ours[0] == 3):.0%} three-phase"

    name = "thermopack, in two phases"
    return Race(
        _WORK, name, POINTS, _ours, lambda: peer.flashes(points), agree=agree, peer_points=len(points)
    )


def three_phases_by_thermo() -> Race:
    import thermo

    Tc, Pc, omega = (np.asarray(values).tolist() for values in (WELL.Tc, WELL.Pc, WELL.omega))
    masses = (1e3 * np.asarray(WELL.components.molar_mass)).tolist()
    numbers = ["7732-18-5", "124-38-9", "74-82-8", "74-98-6", "124-18-5"]
    constants = thermo.ChemicalConstantsPackage(Tcs=Tc, Pcs=Pc, omegas=omega, MWs=masses, CASs=numbers)
    cubic = {"Tcs": Tc, "Pcs": Pc, "omegas": omega, "kijs": _KIJ.tolist()}
    gas, liquid = (kind(thermo.PRMIX, cubic) for kind in (thermo.CEOSGas, thermo.CEOSLiquid))
    correlations = thermo.PropertyCorrelationsPackage(constants, skip_missing=True)
    flasher = thermo.FlashVLN(constants, correlations, [liquid, liquid], gas)
    conditions = np.column_stack(_CONDITIONS)[:THERMO_POINTS].tolist()

    def peer() -> list[list[float]]:
        return [flasher.flash(T=T, P=P, zs=WELL_FEED.tolist()).betas for T, P in conditions]

    def agree(ours: list[np.ndarray], theirs: list[list[float]]) -> str:
        for number, shares, their_shares in zip(ours[0], ours[1], theirs, strict=False):
            np.testing.assert_allclose(np.sort(shares[:number]), np.sort(their_shares), atol=1e-5)
        return ""

    return Race(_WORK, "thermo", POINTS, _ours, peer, agree=agree, peer_points=THERMO_POINTS)


def specifications() -> str:
    """Each pair's time over that at (T, P), from no guess, and from a state 0.5 K and 0.5% in P away."""
    warnings.simplefilter("ignore", je.RangeWarning)  # The coldest gas is below the range of butane's Cp.
    pairs = ["UV", "TV", "PH", "PS", "TS", "PV", "HS"]
    lines = [
        "| Fluid | At (T, P) | " + " | ".join(f"({first}, {second})" for first, second in pairs) + " |",
        "|---|" + "--:|" * (1 + len(pairs)),
    ]
    fluids = {
        "The gas, half of it in two phases": (GAS, FEED, _conditions((160, 240), (1e5, 6e6)), 2),
        "The gas, in one phase": (GAS, FEED, _conditions((250, 400), (1e5, 1e7)), 2),
        "The well's fluid, in three": (WELL, WELL_FEED, _CONDITIONS, 3),
    }
    for name, (model, z, (T, P), most) in fluids.items():

        def best(model: je.Model = model, z: np.ndarray = z, most: int = most, **given: object) -> float:
            return min(seconds(lambda: je.flash(model, z, max_phases=most, **given)) for _ in range(8))

        made, near = (
            je.flash(model, z, T + step, P * (1 + step / 100), max_phases=most) for step in (0, 0.5)
        )
        unit, cells = best(T=T, P=P), []
        for pair in pairs:
            given = {quantity: np.asarray(getattr(made, quantity)) for quantity in pair}
            np.testing.assert_allclose(je.flash(model, z, max_phases=most, **given).T, T, rtol=1e-8)
            cells.append(" / ".join(figures(best(guess=guess, **given) / unit) for guess in (None, near)))
        lines.append(f"| {name} | {duration(unit / POINTS)} | " + " | ".join(cells) + " |")
    return "\n".join(lines)


RACES = [three_phases, three_phases_by_thermo]
