"""The gradient of examples/blowdown.py, which carries a Flash through a scan as the next one's guess."""

import runpy
from pathlib import Path

from support import close, difference

EXAMPLE = Path(__file__).parents[1] / "examples" / "blowdown.py"


def test_the_gradient_of_the_lowest_temperature():
    example = runpy.run_path(str(EXAMPLE))
    design, run = example["DESIGN"], example["with_gradient"]
    (_, history), slopes = run(design)
    coldest = history.T.argmin()
    assert history.ok.all() and 0 < coldest < example["STEPS"] - 1
    assert (history.n_phases[0], history.n_phases[coldest]) == (1, 2)
    for name, value in design.items():
        slope = difference(lambda x, name=name: run(design | {name: x})[0][0], value, 1e-5 * value)
        close(slopes[name], slope, 1e-6)
