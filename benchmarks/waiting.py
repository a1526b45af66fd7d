"""How long commands take, from an empty program cache and a full one, and the memory of large batches."""

import os
import shlex
import subprocess
import sys
import tempfile

from timing import seconds

COMMANDS = ["state butane --T 500K --P 50bar --eos all"]

_MEMORY = """
import resource, numpy as np, jaxeos as je
T = np.linspace(250, 600, {points})
state = je.state(je.PengRobinson("propane"), T=T, P=2e6)
fields = state.V, state.H, state.S, state.Cp, state.speed_of_sound
print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024)
"""


def cold_and_warm(command: str) -> tuple[float, float]:
    with tempfile.TemporaryDirectory() as folder:

        def run() -> None:
            arguments = [sys.executable, "-m", "jaxeos", *shlex.split(command)]
            environment = os.environ | {"JAXEOS_CACHE_DIR": folder}
            subprocess.run(arguments, env=environment, cwd=folder, check=True, capture_output=True)

        return seconds(run), min(seconds(run) for _ in range(2))


def peak_bytes(points: int) -> int:
    """Of a whole process that computes five properties of so many states."""
    return int(subprocess.check_output([sys.executable, "-c", _MEMORY.format(points=points)]))
