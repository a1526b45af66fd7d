"""thermopack's Peng–Robinson with given constants, and a child process to run it in where it may abort."""

import multiprocessing
import os
from ctypes import byref, c_double, c_int
from multiprocessing.connection import Connection
from typing import Any

import numpy as np
from judge import Curve
from judge_fluid import Fluid, normalized
from thermopack.cubic import cubic

LOWEST_T, START_P, HIGHEST_P = 50.0, 1e4, 6e7
_MOST_POINTS = 1000


def _doubles(values: Any) -> Any:
    return (c_double * len(values))(*values)


def _peng_robinson(fluid: Fluid) -> cubic:
    size = len(fluid.Tc)
    eos = cubic(",".join(["PSEUDO"] * size), "PR")
    names = ",".join(f"X{i}" for i in range(size))
    eos.init_pseudo(names, fluid.Tc, fluid.Pc, fluid.omega, [0.05] * size)
    for i, j in zip(*np.triu_indices(size, 1), strict=True):
        eos.set_kij(i + 1, j + 1, fluid.kij[i, j])
    return eos


class Thermopack:
    """Calls the Fortran directly, with buffers made once: the Python wrappers slow each call."""

    def __init__(self, fluid: Fluid | cubic, z: np.ndarray) -> None:
        self.z, self.eos = z, _peng_robinson(fluid) if isinstance(fluid, Fluid) else fluid
        self.eos.set_tmin(LOWEST_T)

    def bubble_pressures(self, temperatures: list[float]) -> np.ndarray:
        self.eos.activate()
        solve, T, error = self.eos.s_bubble_p, c_double(), c_int()
        solve.restype = c_double
        arguments, pressures = (byref(T), _doubles(self.z), _doubles(self.z), byref(error)), []
        for T.value in temperatures:
            P = solve(*arguments)
            pressures.append(np.nan if error.value else P)
        return np.array(pressures)

    def flashes(self, conditions: list[tuple[float, float]]) -> tuple[np.ndarray, ...]:
        """Whether each (T, P) splits, its vapour fraction, x and y."""
        self.eos.activate()
        solve, phase = self.eos.s_twophasetpflash, c_int()
        T, P, vapor, liquid = (c_double() for _ in range(4))
        z, x, y = (_doubles(self.z) for _ in range(3))
        arguments = byref(T), byref(P), z, byref(vapor), byref(liquid), byref(phase), x, y
        rows, compositions = [], bytearray()
        for T.value, P.value in conditions:
            solve(*arguments)
            rows += phase.value, vapor.value
            compositions += x
            compositions += y
        phases, fractions = np.reshape(rows, (-1, 2)).T
        both = np.frombuffer(compositions).reshape(len(conditions), 2, -1)
        return phases == self.eos.TWOPH, fractions, both[:, 0], both[:, 1]

    def envelope(self, step_factor: float = 1.0) -> Curve:
        """From the dew point at `START_P`. It has finished if it ends at one of its limits."""
        self.eos.activate()
        T, P, beta = np.zeros((3, _MOST_POINTS))
        K, extrema, critical, count = np.zeros((len(self.z), _MOST_POINTS)), np.zeros(4), np.zeros(2), c_int()
        start = (
            c_double(0),
            c_double(START_P),
            c_int(1),
            c_double(1),
            c_double(HIGHEST_P),
            c_int(_MOST_POINTS),
        )
        self.eos.s_envelope_plot(
            _doubles(self.z),
            *map(byref, start),
            *(array.ctypes for array in (T, P, K, beta)),
            byref(count),
            extrema.ctypes,
            critical.ctypes,
            *[None] * 3,
            byref(c_double(step_factor)),
        )
        T, P, beta, K = T[: count.value], P[: count.value], beta[: count.value, None], K.T[: count.value]
        x = self.z / (1 - beta + beta * K)
        ended = len(T) > 2 and (P[-1] < 2 * START_P or P[-1] > 0.99 * HIGHEST_P or T[-1] < 1.02 * LOWEST_T)
        # A nearly pure fluid is traced as a pure one, up to its critical point.
        ended |= len(T) > 2 and self.z.max() > 0.9999 and abs(T[-1] - critical[0]) < 0.02 * critical[0]
        special = [tuple(p.tolist()) if p.min() > 0 else None for p in (critical, extrema[:2], extrema[2:])]
        everywhere = np.ones(len(T), dtype=bool)
        return Curve(T, P, normalized(x), normalized(K * x), everywhere, ~everywhere, bool(ended), *special)


def _serve(connection: Connection, fluid: Fluid, z: np.ndarray) -> None:
    silence = os.open(os.devnull, os.O_WRONLY)
    os.dup2(silence, 1)
    os.dup2(silence, 2)
    peer = Thermopack(fluid, z)
    connection.send("ready")
    while True:
        method, arguments = connection.recv()
        connection.send(getattr(peer, method)(*arguments))


class Guarded:
    """A `Thermopack` in a child process, which starts anew after an abort or a hang."""

    PATIENCE = 5.0  # seconds, for a call that takes milliseconds

    def __init__(self, fluid: Fluid, z: np.ndarray) -> None:
        self.mixture, self.child = (fluid, z), None

    def call(self, method: str, *arguments: Any) -> Any:
        """The method's result, or None if it gave none."""
        if self.child is None:
            context = multiprocessing.get_context("forkserver")
            context.set_forkserver_preload(["numpy", "thermopack.cubic"])
            self.connection, theirs = context.Pipe()
            self.child = context.Process(target=_serve, args=(theirs, *self.mixture), daemon=True)
            self.child.start()
            theirs.close()
            self.connection.recv()
        self.connection.send((method, arguments))
        try:
            if self.connection.poll(self.PATIENCE):
                return self.connection.recv()
        except (EOFError, ConnectionError):
            pass
        return self.close()

    def close(self) -> None:
        if self.child is not None:
            self.child.kill()
            self.child.join()
            self.connection.close()
            self.child = None
