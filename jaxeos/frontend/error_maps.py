"""Each model's error against the reference equation, over a grid of T and P."""

import contextlib
import warnings
from collections.abc import Collection, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

import jaxeos as je
from fitting.reports.candidates import candidates
from jaxeos.errors import FailedPointWarning, InputError, JaxeosWarning
from jaxeos.frontend.outcomes import Equation, sentence
from jaxeos.models.cubic.gibbs.choices import Choice

# An error is relative, so these have no arbitrary zero and keep their sign.
PROPERTIES = ("density", "Cp", "Cv", "speed_of_sound", "isentropic_exponent", "compressibility")
_TEMPERATURES, _PRESSURES = 80, 60
_HOTTEST, _LOWEST_P, _HIGHEST_P = 2.0, 1e-3, 10.0  # by default, in units of the critical point's
_ENVELOPE_P = 1e5  # where a mixture's envelope starts


class ErrorMap(NamedTuple):
    """The arrays have a row for each pressure. `error` is in percent, and NaN where none is counted."""

    label: str
    error: np.ndarray
    other_phase: np.ndarray
    failed: np.ndarray


class ErrorMaps(NamedTuple):
    fluid: str
    quantity: str
    T: np.ndarray
    P: np.ndarray
    phase: np.ndarray  # by the reference: "liquid", "vapor", "supercritical", "two phases" or "none"
    boundary: tuple[np.ndarray, np.ndarray]  # T and P of its saturation line, or of a mixture's envelope
    critical: tuple[float, float]
    maps: list[ErrorMap]
    notes: list[str]


def property_named(text: str) -> str:
    known = {name.casefold(): name for name in PROPERTIES} | {"rho": "density", "w": "speed_of_sound"}
    if (name := known.get(text.casefold().replace("-", "_").replace(" ", "_"))) is None:
        raise InputError(f"There is no map of '{text}': choose {', '.join(PROPERTIES)}.")
    return name


def rivals(
    reference: je.Model,
    kinds: Collection[type] | None = None,
    rules: Sequence[Choice] = (),
    pairs: Mapping[str, Any] = {},
) -> tuple[list[Equation], list[str]]:
    """Each equation and parameter set, with the constants that it has in any other calculation.

    The notes say why others are left out. By default it takes all that apply.
    """
    substances = [_as_usual(each) for each in reference.components.identities]
    found, notes = candidates(substances, kinds and set(kinds) - {je.Reference}, rules, pairs=pairs)
    return [Equation(one.label, one.eos, one.build) for one in found], notes


def _as_usual(fluid: je.Component) -> je.Component:
    """The databank's constants for a fluid, if it has them all."""
    with contextlib.suppress(InputError), warnings.catch_warnings(action="ignore", category=JaxeosWarning):
        usual = je.component(fluid.cas or fluid.name)
        if usual.cas == fluid.cas and None not in (usual.Tc, usual.Pc, usual.omega, usual.cp_ideal):
            return usual
    return fluid


def error_maps(
    reference: je.Model,
    z: np.ndarray,
    equations: Sequence[Equation],
    quantity: str = "density",
    window: Mapping[str, float] = {},
    left_out: Sequence[str] = (),
) -> ErrorMaps:
    """`window` may hold T_min, T_max, P_min and P_max, and is cut to the reference equation's range."""
    with warnings.catch_warnings(action="ignore", category=FailedPointWarning):
        boundary, critical = _boundary(reference, z)
        T, P = _grid(reference, z, critical, window)
        truth, splits = _states(reference, z, T, P)
        known, expected = np.asarray(truth.ok) & ~splits, np.asarray(getattr(truth, quantity))
        # Beyond the critical point the names of the phases differ with no jump between them.
        is_below = (critical[0] > T) & (P[:, None] < critical[1])
        maps, notes = [], list(left_out)
        for equation in equations:
            try:
                with warnings.catch_warnings(record=True, action="always", category=JaxeosWarning) as caught:
                    state, other = _states(equation.build(), z, T, P)
                    error = 100 * (np.asarray(getattr(state, quantity)) / expected - 1)
            except InputError as refusal:
                notes.append(f"{equation.name} is left out: {sentence(str(refusal))}")
                continue
            notes += [str(each.message) for each in caught if each.category is not FailedPointWarning]
            failed = known & ~np.isfinite(error)
            other = (
                known & ~failed & (other | is_below & (np.asarray(state.phase) != np.asarray(truth.phase)))
            )
            maps.append(
                ErrorMap(equation.name, np.where(known & ~failed & ~other, error, np.nan), other, failed)
            )
    if not maps:
        raise InputError(notes[0] if notes else "There is no model to compare.")
    is_liquid = np.asarray(truth.phase) == je.Phase.LIQUID
    phase = np.select(
        [splits, ~known, (critical[0] <= T) & (P[:, None] >= critical[1]), is_liquid],
        ["two phases", "none", "supercritical", "liquid"],
        "vapor",
    )
    fluid = " + ".join(reference.components.names)
    return ErrorMaps(fluid, quantity, T, P, phase, boundary, critical, maps, list(dict.fromkeys(notes)))


def _states(model: je.Model, z: np.ndarray, T: np.ndarray, P: np.ndarray) -> tuple[je.State, np.ndarray]:
    """The stable root at each point, and where a mixture would split."""
    state = je.state(model, T=T, P=P[:, None], z=z)
    if np.count_nonzero(z) == 1:
        return state, np.zeros(state.shape, bool)
    test = je.stability(model, z, T=T, P=P[:, None])
    return state, np.asarray(test.ok) & ~np.asarray(test.stable)


def _boundary(
    reference: je.Model, z: np.ndarray
) -> tuple[tuple[np.ndarray, np.ndarray], tuple[float, float]]:
    """The line between liquid and vapour, and the critical point: the mean one if a mixture has none."""
    point = je.critical_point(reference, z)
    constants = reference.components.Tc, reference.components.Pc
    Tc, Pc = (float(point.T), float(point.P)) if point.ok else (float(z @ np.asarray(x)) for x in constants)
    if z.size > 1:
        with warnings.catch_warnings(action="ignore", category=je.RangeWarning):  # The map cuts it off.
            envelope = je.envelope(reference, z)
        gaps = np.flatnonzero(np.diff(envelope.piece)) + 1
        T, P = (np.insert(np.where(envelope.ok, x, np.nan), gaps, np.nan) for x in (envelope.T, envelope.P))
        return (T, P), (Tc, Pc)
    T = np.linspace(_range(reference, z)[0], Tc, 200, endpoint=False)
    return (np.append(T, Tc), np.append(je.saturation(reference, T=T).P, Pc)), (Tc, Pc)


def _range(reference: je.Model, z: np.ndarray) -> list[float]:
    return [float(end) for end in reference.stated_range(z) or ()]


def _grid(
    reference: je.Model, z: np.ndarray, critical: tuple[float, float], window: Mapping[str, float]
) -> tuple[np.ndarray, np.ndarray]:
    """The middles of cells that are even in T and in ln P."""
    (coldest, hottest, highest), (Tc, Pc) = _range(reference, z), critical
    T_min = max(window.get("T_min", coldest), coldest)
    T_max = min(window.get("T_max", _HOTTEST * max(Tc, T_min)), hottest)
    P_max = min(window.get("P_max", _HIGHEST_P * max(Pc, window.get("P_min", 0.0))), highest)
    P_min = window.get("P_min", min(max(_LOWEST_P * Pc, _ENVELOPE_P * (z.size > 1)), P_max / 10))
    if not (T_min < T_max and 0 < P_min < P_max):
        raise InputError(
            "The limits leave nothing to map: give each minimum above zero and below its maximum, within the "
            f"reference equation's range of {coldest:g} to {hottest:g} K and up to {highest / 1e5:g} bar."
        )
    T = np.linspace(T_min, T_max, 2 * _TEMPERATURES + 1)[1::2]
    return T, np.geomspace(P_min, P_max, 2 * _PRESSURES + 1)[1::2]
