"""How long whole processes take, with an empty cache and a full one, and the memory of large batches."""

import os
import subprocess
import sys
import tempfile

import numpy as np
from timing import seconds

_GAS = 'gas, z = je.PengRobinson(["N2", "C1", "C2", "C3", "nC4"]), [1.6, 94.5, 2.6, 0.81, 0.52]'
_OWN = """
class Own(je.Model):
    a: jax.Array
    b: jax.Array

    def F(self, T, V, n):
        a, b = (n @ jax.numpy.sqrt(self.a)) ** 2, n @ self.b
        return -n.sum() * jax.numpy.log1p(-b / V) - a / (je.R * T**1.5 * b) * jax.numpy.log1p(b / V)

    def min_volume(self, T, n):
        return n @ self.b

je.flash(Own(["methane", "n-butane"], a=[3.22, 29.0], b=[2.98e-5, 8.06e-5]), [0.8, 0.2], T=250.0, P=3e6).x
"""
_GRADIENT = """
pair = je.PengRobinson(["methane", "n-butane"])
jax.jit(jax.grad(lambda k: je.flash(pair.replace(kij=k), [0.8, 0.2], T=250.0, P=3e6).vapor_fraction))(0.02)
"""
_WATER = 'je.state(je.Reference("water"), T=500.0, P=1e6).Cp'
_SCRIPTS = {
    "Cp of a pure fluid": 'je.state(je.PengRobinson("propane"), T=350.0, P=1e6).Cp',
    "One gas flash": f"{_GAS}\nje.flash(gas, z, T=200.0, P=3e6).vapor_fraction",
    "The same with `max_phases=3`": f"{_GAS}\nje.flash(gas, z, T=200.0, P=3e6, max_phases=3).fractions",
    "The same at (U, V)": f"{_GAS}\nje.flash(gas, z, U=-7e3, V=3e-4).T",
    "A binary flash with a user's own model": _OWN,
    "The gas's envelope": f"{_GAS}\nje.envelope(gas, z).T",
    "PC-SAFT bubble temperature of methanol + water": (
        'je.bubble_point(je.PCSAFT(["methanol", "water"]), [0.5, 0.5], P=1e5).T'
    ),
    "`jit(grad(...))` of a binary flash": _GRADIENT,
    "Cp of water by its reference equation": _WATER,
    "The same, and then Cp of R134a": f'{_WATER}\nje.state(je.Reference("R134a"), T=300.0, P=1e5).Cp',
}
_SPIRITS = '["ethanol", "water"]'
_POLAR_MODELS = {
    f"{rule} with NRTL": f"je.PengRobinson({_SPIRITS}, mixing=je.mixing.{rule}(je.activity.NRTL()))"
    for rule in ("HuronVidal", "MHV1", "MHV2", "WongSandler")
} | {
    "PSRK": f"je.PSRK({_SPIRITS})",
    "E-PPR78": 'je.PengRobinson78(["CO2", "n-butane"], kij="e-ppr78")',
    "CPA": f"je.CPA({_SPIRITS})",
    "PC-SAFT with a dipole and a quadrupole": (
        'je.PCSAFT(["acetone", "CO2"], m=[2.74, 1.51], sigma=[3.27, 3.19], epsilon_k=[233.0, 163.3], '
        "mu=[2.88, 0], q=[0, 4.4])"
    ),
    "SAFT-VR Mie, with association": f"je.SAFTVRMie({_SPIRITS}, kij=-0.1)",
}
_SCRIPTS |= {
    f"A bubble point by {name}": f"assert je.bubble_point({model}, [0.4, 0.6], T=330.0).ok"
    for name, model in _POLAR_MODELS.items()
}
_COMMANDS = ["state butane --T 500K --P 50bar --eos all", "fit toluene --pareto"]
PROCESSES = {name: ["-c", f"import jax, jaxeos as je\n{code}"] for name, code in _SCRIPTS.items()}
PROCESSES |= {f"`jaxeos {command}`": ["-m", "jaxeos", *command.split()] for command in _COMMANDS}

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


def _process(arguments: list[str], folder: str) -> float:
    command, environment = [sys.executable, *arguments], os.environ | {"JAXEOS_CACHE_DIR": folder}
    return seconds(
        lambda: subprocess.run(command, env=environment, cwd=folder, check=True, capture_output=True)
    )


def cold_and_warm(arguments: list[str], rounds: int = 4) -> np.ndarray:
    """The best times with an empty cache and with a full one, and that of `import jax` between them."""
    times = []
    for _ in range(rounds):
        with tempfile.TemporaryDirectory() as folder:
            times.append([_process(each, folder) for each in (arguments, ["-c", "import jax"], arguments)])
    return np.min(times, axis=0)[[0, 2, 1]]


def import_ratio(rounds: int = 20) -> float:
    """`import jaxeos` over `import jax`, as the median of runs in turn."""
    times = np.array(
        [[_process(["-c", f"import {name}"], ".") for name in ("jaxeos", "jax")] for _ in range(rounds)]
    )
    return float(np.median(times[:, 0] / times[:, 1]))


def peak_bytes(code: str) -> int:
    """Of a whole process that runs the code."""
    # A process inherits its parent's ru_maxrss, but not this figure.
    peak = "print(open('/proc/self/status').read().split('VmHWM:')[1].split()[0])"
    script = f"import numpy as np, jaxeos as je\n{code}\n{peak}"
    return 1024 * int(subprocess.check_output([sys.executable, "-c", script]))
