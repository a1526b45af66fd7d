"""Write the small data files of examples/ from the reference equations."""

from pathlib import Path

import numpy as np

import jaxeos as je
from jaxeos.files import write_atomically

EXAMPLES = Path(__file__).parents[1] / "examples"
ORIGIN = "computed with je.Reference by scripts/make_example_data.py"


def water_saturation() -> list[str]:
    line = je.saturation(je.Reference("water"), T=np.arange(280.0, 581.0, 10.0))
    rows = np.column_stack([line.T, line.P / 1e3, line.liquid.mass_density])
    heading = [f"# Water, {ORIGIN}", "T (K),P_sat (kPa),rho_liq (kg/m3)"]
    return heading + [f"{T:g},{P:.7g},{density:.7g}" for T, P, density in rows]


def co2_ethane_vle() -> list[str]:
    x, T = (grid.ravel() for grid in np.meshgrid(np.arange(1, 10) / 10, [230.0, 250.0, 270.0]))
    bubble = je.bubble_point(je.Reference(["CO2", "ethane"]), np.c_[x, 1 - x], T=T)
    rows = np.column_stack([T, bubble.P / 1e3, x, bubble.y[:, 0]])
    heading = [f"# Carbon dioxide (1) + ethane (2), {ORIGIN}", "T (K),P (kPa),x1,y1"]
    return heading + [f"{T:g},{P:.6g},{x:g},{y:.5f}" for T, P, x, y in rows]


if __name__ == "__main__":
    for table in (water_saturation, co2_ethane_vle):
        write_atomically(EXAMPLES / f"{table.__name__}.csv", "\n".join(table()) + "\n")
