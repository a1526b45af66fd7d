"""Check that each calculation gives the same on XLA, here for want of llvmlite, as in machine code.

XLA takes over a minute to compile them all, so the tests run only a few.
"""

import argparse
import os
import pickle
import subprocess
import sys
import tempfile
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import jax
import numpy as np

import fitting
import jaxeos as je

PURE, PAIR, Z = je.PengRobinson("propane"), je.PengRobinson(["methane", "n-butane"]), [0.8, 0.2]
T = np.array([250.0, 310.0, 400.0, np.nan])
DATA = fitting.Data(T=T[:2], P_sat=[2.2e5, 1.27e6])

CALCULATIONS = {
    "state": lambda: je.state(PURE, T, 1e6),
    "state at V": lambda: je.state(PURE, T, V=1e-3),
    "Cp": lambda: je.state(PURE, T, 1e6).Cp,
    "saturation": lambda: je.saturation(PURE, T),
    "saturation at P": lambda: je.saturation(PURE, P=1e6),
    "stability": lambda: je.stability(PAIR, Z, 250.0, 3e6),
    "flash": lambda: je.flash(PAIR, Z, T, 3e6),
    "flash at H": lambda: je.flash(PAIR, Z, P=1e6, H=-5e3),
    "dew point": lambda: je.dew_point(PAIR, Z, 310.0, branch="upper"),
    "no bubble point": lambda: je.bubble_point(PAIR, Z, 400.0),
    "critical point": lambda: je.critical_point(PAIR, Z),
    "envelope": lambda: je.envelope(PAIR, Z).cricondenbar,
    "pxy": lambda: je.pxy(PAIR, T=300.0).critical_points[0],
    "gradient": lambda: jax.jit(jax.grad(lambda T: je.saturation(PURE, T).P))(300.0),
    "fit": lambda: fitting.fit(PURE, DATA, ["m"], objectives=["P_sat"], loss="squares").model.m,
}


def hurried_xla() -> dict[str, str]:
    """The environment of a process whose XLA programs each run once. Optimising them would take minutes."""
    passes = "cpu-parallel-task-assigner,algsimp,constant_folding,simplification"
    flags = f"--xla_backend_optimization_level=0 --xla_disable_hlo_passes={passes}"
    flags += " --xla_cpu_parallel_codegen_split_count=1"
    flags += " --xla_cpu_use_fusion_emitters=false" * (jax.__version_info__ < (0, 11))
    return os.environ | {"XLA_FLAGS": flags}


def numbers(name: str) -> Any:
    with warnings.catch_warnings(action="ignore", category=je.FailedPointWarning):
        result = CALCULATIONS[name]()
    if hasattr(result, "_values"):
        result = {field: value for field, value in result._values.items() if field != "u"}
    return jax.tree.map(np.asarray, result)


def compare(names: Sequence[str]) -> list[Any]:
    """Raise AssertionError where the two differ. The result is `je.backends()` of the other process."""
    # There every kernel is traced afresh, so JAX's checks see them all.
    checks = {"JAX_NUMPY_RANK_PROMOTION": "raise", "JAX_DEBUG_NANS": "1", "JAX_DEBUG_INFS": "1"}
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "found")
        environment = hurried_xla() | {"JAXEOS_BACKEND": ""} | checks
        subprocess.run([sys.executable, __file__, *names, "--write", path], env=environment, check=True)
        theirs, backends = pickle.loads(path.read_bytes())
    ours = {name: numbers(name) for name in names}
    for (place, value), other in zip(jax.tree.leaves_with_path(ours), jax.tree.leaves(theirs), strict=True):
        np.testing.assert_allclose(value, other, 1e-8, 1e-12, err_msg=str(place), strict=True)
    return backends


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", default=list(CALCULATIONS), help=", ".join(CALCULATIONS))
    parser.add_argument("--write", type=Path, help=argparse.SUPPRESS)
    options = parser.parse_args()
    if unknown := set(options.names) - CALCULATIONS.keys():
        parser.error(f"there is no calculation {min(unknown)!r}")
    if options.write:
        sys.modules["llvmlite"] = None
        options.write.write_bytes(
            pickle.dumps(({name: numbers(name) for name in options.names}, je.backends()))
        )
    else:
        assert {entry.backend for entry in compare(options.names)} == {"xla"}
        print(f"Both backends agree to 1e-8 on: {', '.join(options.names)}.")
