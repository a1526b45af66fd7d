"""Write the small data files of examples/ from CoolProp's reference equations."""

from pathlib import Path

import CoolProp

from jaxeos.files import write_atomically

EXAMPLES = Path(__file__).parents[1] / "examples"
ORIGIN = f"computed with CoolProp {CoolProp.__version__} by scripts/make_example_data.py"


def water_saturation() -> list[str]:
    water = CoolProp.AbstractState("HEOS", "Water")
    lines = [f"# Water, {ORIGIN}", "T (K),P_sat (kPa),rho_liq (kg/m3)"]
    for T in range(280, 581, 10):
        water.update(CoolProp.QT_INPUTS, 0, T)
        lines.append(f"{T},{water.p() / 1e3:.7g},{water.rhomass():.7g}")
    return lines


def co2_ethane_vle() -> list[str]:
    mixture = CoolProp.AbstractState("HEOS", "CarbonDioxide&Ethane")
    lines = [f"# Carbon dioxide (1) + ethane (2), {ORIGIN}", "T (K),P (kPa),x1,y1"]
    for T in (230, 250, 270):
        for x in (tenths / 10 for tenths in range(1, 10)):
            mixture.set_mole_fractions([x, 1 - x])
            mixture.update(CoolProp.QT_INPUTS, 0, T)
            lines.append(f"{T},{mixture.p() / 1e3:.6g},{x},{mixture.mole_fractions_vapor()[0]:.5f}")
    return lines


if __name__ == "__main__":
    for table in (water_saturation, co2_ethane_vle):
        write_atomically(EXAMPLES / f"{table.__name__}.csv", "\n".join(table()) + "\n")
