"""How long commands take, from an empty program cache and a full one, and the memory of large batches."""

import os
import shlex
import subprocess
import sys
import tempfile
from pathlib import Path

from timing import seconds

_WATER = Path(__file__).parents[1] / "examples" / "water_saturation.csv"
COMMANDS = [
    "state butane --T 500K --P 50bar --eos all",
    "envelope nitrogen=1.6 methane=94.5 ethane=2.6 propane=0.81 n-butane=0.52 --plot gas.png",
    "state nitrogen=0.79 oxygen=0.21 --T 300K --P 9,9742bar --eos PT --explain",
    f"fit water --data {_WATER} --pareto --report water.html",
]

_STATES = """
s = je.state(je.PengRobinson("propane"), T=np.linspace(250, 600, {}), P=2e6)
fields = s.V, s.H, s.S, s.Cp, s.speed_of_sound
"""
LARGE_JOBS = {
    "Five properties of 1,000,000 states": _STATES.format(10**6),
    "Five properties of 10,000,000 states, of which the results are 400 MB": _STATES.format(10**7),
    "1,000,000 gas flashes": """
gas = je.PengRobinson(["N2", "C1", "C2", "C3", "nC4"])
flash = je.flash(gas, [1.6, 94.5, 2.6, 0.81, 0.52], T=np.linspace(160, 240, 10**6), P=3e6)
fields = flash.vapor_fraction, flash.x, flash.y
""",
}


def cold_and_warm(command: str) -> tuple[float, float]:
    with tempfile.TemporaryDirectory() as folder:

        def run() -> None:
            arguments = [sys.executable, "-m", "jaxeos", *shlex.split(command)]
            environment = os.environ | {"JAXEOS_CACHE_DIR": folder}
            subprocess.run(arguments, env=environment, cwd=folder, check=True, capture_output=True)

        return seconds(run), min(seconds(run) for _ in range(2))


def peak_bytes(code: str) -> int:
    """Of a whole process that runs the code."""
    # A process inherits its parent's ru_maxrss, but not this figure.
    peak = "print(open('/proc/self/status').read().split('VmHWM:')[1].split()[0])"
    script = f"import numpy as np, jaxeos as je\n{code}\n{peak}"
    return 1024 * int(subprocess.check_output([sys.executable, "-c", script]))
