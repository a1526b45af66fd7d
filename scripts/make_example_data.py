"""Write examples/water_saturation.csv from CoolProp's reference equation for water."""

from pathlib import Path

import CoolProp

from jaxeos.files import write_atomically

TARGET = Path(__file__).parents[1] / "examples" / "water_saturation.csv"


def main() -> None:
    water = CoolProp.AbstractState("HEOS", "Water")
    lines = [
        f"# Water, computed with CoolProp {CoolProp.__version__} by scripts/make_example_data.py",
        "T (K),P_sat (kPa),rho_liq (kg/m3)",
    ]
    for T in range(280, 581, 10):
        water.update(CoolProp.QT_INPUTS, 0, T)
        lines.append(f"{T},{water.p() / 1e3:.7g},{water.rhomass():.7g}")
    write_atomically(TARGET, "\n".join(lines) + "\n")


if __name__ == "__main__":
    main()
