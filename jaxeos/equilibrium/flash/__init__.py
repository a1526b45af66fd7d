"""The equilibrium state of a feed, in any number of phases."""

import numpy as np

from jaxeos.arrays import Array, Labelled, Numbers, namespace, shown
from jaxeos.equilibrium.boundary import INDEX
from jaxeos.equilibrium.coexistence import LN_T
from jaxeos.equilibrium.flash import searches
from jaxeos.equilibrium.flash.result import Flash, record_size
from jaxeos.equilibrium.fraction import at_fraction
from jaxeos.equilibrium.hints import hints_for
from jaxeos.equilibrium.two_phases import TwoPhases, guessed
from jaxeos.errors import InputError
from jaxeos.models.model import Model, require
from jaxeos.models.range_warnings import warn_outside_cp_range
from jaxeos.properties import conditions
from jaxeos.properties.result import announced
from jaxeos.runtime.packing import is_differentiated
from jaxeos.status import has_values

__all__ = ["Flash", "flash"]

MOST_PHASES = 8
# Each in the order that the searches take.
PAIRS = (
    ("T", "P"),
    ("P", "H"),
    ("P", "S"),
    ("T", "V"),
    ("T", "S"),
    ("P", "V"),
    ("U", "V"),
    ("H", "S"),
    ("T", "vapor_fraction"),
    ("P", "vapor_fraction"),
)
_BY_NAMES = {frozenset(pair): pair for pair in PAIRS}


def _starts(model: Model, guess: object, shape: tuple[int, ...], most: int) -> tuple[Array, Array]:
    """A guess as a flash's record with so many slots, and as the unknowns of a pair. One or both are NaN."""
    components = len(model.components)
    own, size = guess if isinstance(guess, Flash) else None, record_size(most, components)
    record = guessed(model, own, shape, "record", size, Flash, "flash")
    if record.shape[-1] != size:
        xp = namespace(record)
        record = xp.pad(record, [(0, 0)] * len(shape) + [(0, size)])[..., :size]
    return record, guessed(model, None if own else guess, shape, "u", components - LN_T, TwoPhases, "flash")


def _searched(
    model: Model,
    shape: tuple[int, ...],
    z: Array,
    pair: tuple[str, str],
    given: list[Array],
    most: int,
    guess: object,
) -> dict[str, Array]:
    """What a result stores, from the kernel for this pair."""
    hints, at_T_and_P = hints_for(model, shape), pair == ("T", "P")
    if at_T_and_P and most > 2:
        return searches.at_T_and_P(
            model, shape, hints, z, *given, *_starts(model, guess, shape, most), most=most
        )
    if not at_T_and_P and pair[1] != "vapor_fraction":
        known = searches.code_of(pair), *_starts(model, guess, shape, most)
        return searches.at_any_pair(model, shape, hints, z, *given, *known, most=most)[0]
    u = guessed(model, guess, shape, "u", z.shape[-1] - LN_T, TwoPhases, "flash")
    if at_T_and_P:
        return searches.two_at_T_and_P(model, shape, hints, z, *given, u)[0]
    two = at_fraction(model, shape, hints, z, given[1], given[0], INDEX[pair[0]], guess=u)
    known = searches.code_of(pair), two["u"], two["cause"]
    return searches.at_vapor_fraction(model, shape, hints, z, *given, *known, most=most)[0]


def flash(
    model: Model,
    z: Labelled | None = None,
    T: Numbers | None = None,
    P: Numbers | None = None,
    *,
    V: Numbers | None = None,
    H: Numbers | None = None,
    S: Numbers | None = None,
    U: Numbers | None = None,
    vapor_fraction: Numbers | None = None,
    max_phases: int = 2,
    guess: TwoPhases | None = None,
) -> Flash:
    """The stable state of a feed z, in up to `max_phases` phases, at two given quantities.

    Give T (K) with P (Pa); T with V (m³/mol) or S (J/(mol K)); P with V, S or H (J/mol); U (J/mol) with V; H
    with S; or a molar `vapor_fraction` with T or P. Where more phases would form, the status is MORE_PHASES.
    `guess` is an earlier result to start from.

    >>> model = je.PengRobinson(["methane", "n-butane"])
    >>> drum = je.flash(model, [0.8, 0.2], T=250.0, P=30e5)
    >>> valve = je.flash(model, [0.8, 0.2], P=10e5, H=drum.H)
    >>> print(f"{drum.vapor_fraction:.2f} {valve.T:.0f} K")
    0.76 237 K
    >>> wet = je.PengRobinson(["n-hexane", "water"], kij=0.48)
    >>> int(je.flash(wet, [0.5, 0.5], P=1e5, V=0.01, max_phases=3).n_phases)
    3
    """
    asked = {"T": T, "P": P, "V": V, "H": H, "S": S, "U": U, "vapor_fraction": vapor_fraction}
    names = [name for name, value in asked.items() if value is not None]
    if frozenset(names) not in _BY_NAMES:
        listed = ", ".join(f"({first}, {second})" for first, second in PAIRS)
        raise InputError(
            f"flash takes one of the pairs {listed}, but was given {' and '.join(names) or 'none'}."
        )
    if not isinstance(max_phases, int | np.integer) or not 2 <= max_phases <= MOST_PHASES:
        raise InputError(
            f"max_phases must be a whole number from 2 to {MOST_PHASES}, not {shown(max_phases)}."
        )
    pair, most = _BY_NAMES[frozenset(names)], int(max_phases)
    shape, (z, *given) = conditions.batch(model, z, **{name: asked[name] for name in pair})
    if caloric := pair[1] in ("H", "S") or pair[0] == "U":
        require(model, "cp_ideal", f"A flash at {pair[0]} and {pair[1]}")

    values = _searched(model, shape, z, pair, given, most, guess)
    if is_differentiated(model, z, *given):
        known = has_values(values["cause"]), z, values["record"], values["vapor_fraction"], *given
        values |= searches.followed(model, shape, *known, pair=searches.code_of(pair))
    if caloric:
        warn_outside_cp_range(model, values["T"], z)
    exact = {name: value for name, value in zip(pair, given, strict=True) if name in ("T", "P")}
    return announced(Flash(model, **values | exact, z=z))
