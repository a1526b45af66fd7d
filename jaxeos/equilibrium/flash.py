"""The equilibrium state of a feed: one phase or two."""

from functools import cached_property
from typing import Any

import numpy as np

from jaxeos.arrays import Array, is_traced, namespace, real_array, shown
from jaxeos.equilibrium import caloric, coexistence
from jaxeos.equilibrium.boundary import values_at_fraction
from jaxeos.equilibrium.coexistence import BETA, LN_K, LN_P, LN_T, Pair
from jaxeos.equilibrium.hints import VC, average, prepare
from jaxeos.equilibrium.split import least_gibbs
from jaxeos.equilibrium.two_phases import TwoPhases, are_two_liquids, guessed, in_order, stored
from jaxeos.errors import InputError
from jaxeos.models.model import Model, require_model
from jaxeos.properties import conditions
from jaxeos.properties.result import Field
from jaxeos.properties.state import State
from jaxeos.properties.volume import differentiable_volume
from jaxeos.solvers.batching import differentiable
from jaxeos.solvers.stages import Batch, chosen, staged
from jaxeos.status import Phase, has_values

_PAIRS = ("T and P", "P and H", "P and S", "T and vapor_fraction", "P and vapor_fraction")
_UNITS = {"H": "J/mol", "S": "J/(mol K)"}


class Flash(TwoPhases):
    """A feed at equilibrium, per mole and in SI. With one phase x = y = z, and the absent phase is NaN."""

    z = Field("Mole fractions of the feed")
    n_phases = Field("Number of phases: 1 or 2, and 0 where there is no answer")
    vapor_fraction = Field(
        "Share of the moles in the phase y: for one phase, 0 if a liquid and 1 if a vapour"
    )
    V = Field("Molar volume of the whole", "m³/mol")
    H = Field("Enthalpy of the whole", "J/mol")
    S = Field("Entropy of the whole", "J/(mol K)")

    def _n_phases(self) -> Array:
        return namespace(self._values).where(has_values(self._raw("cause")), 1 + self._raw("two"), 0)

    def _vapor_fraction(self) -> Array:
        return namespace(self._values).where(has_values(self._raw("cause")), self._raw("beta"), np.nan)

    def _is_absent(self, phase: str) -> Array:
        return ~self._raw("two") & (self._raw("beta") == (phase == "x"))

    @cached_property
    def _both(self) -> list[State]:
        """Both phases, a single one standing for the absent one too."""
        return [self._state(phase, Phase.UNDEFINED, may_be_absent=False) for phase in "xy"]

    def _whole(self, name: str) -> Array:
        xp, keep = namespace(self._values, self.model), has_values(self._raw("cause"))
        parts = [self._raw("beta"), *(state._value(name) for state in self._both)]
        beta, x, y = (xp.where(keep, part, 0.0) for part in parts)
        return xp.where(keep, (1 - beta) * x + beta * y, np.nan)

    def _V(self) -> Array:
        return self._whole("V")

    def _H(self) -> Array:
        return self._whole("H")

    def _S(self) -> Array:
        return self._whole("S")

    def _available(self) -> list[str]:
        barred = _UNITS if self.model.components.lacking("cp_ideal") else ()
        return [name for name in self._fields if name not in barred]

    def _summary(self) -> list[str]:
        return ["T", "P", "n_phases", "vapor_fraction", "x", "y"]


def _search(batch: Batch, z: Array, P: Array, value: Array, *guess: Array, given: str) -> Any:
    hints, cause = prepare(batch, z, P=P, **{given: value})
    if given == "T":
        # The phase of the guess that differs more from this feed is the first trial phase.
        trials = [u[LN_K] * batch.xp.where(u[:, BETA, None] < 0.5, 1.0, -1.0) for u in guess]
        pair, _, failure = least_gibbs(batch, cause == 0, hints, z, value, P, *trials)
    else:
        ln_T = guess[0][:, LN_T] if guess else np.nan
        pair, failure = caloric.at_caloric(batch, cause == 0, hints, z, P, value, given == "S", ln_T)
    two = pair.u[:, BETA] > 0
    is_gas = pair.V_x >= average(hints, VC, z)
    return pair, batch.xp.where(cause == 0, failure, cause), two, two & are_two_liquids(hints, pair), is_gas


@differentiable
def _one_at_T(model: Model, z: Array, u: Array, V: Array, T: Array, P: Array) -> Pair:
    V = differentiable_volume(model, T, P, z, V)
    return Pair(u, z, z, V, V)


_one_at_caloric, _two_at_caloric = differentiable(caloric.follow_one), differentiable(caloric.follow_two)


def _with_derivatives(
    model: Model, z: Array, P: Array, value: Array, given: str, pair: Pair, one: Array, two: Array
) -> Pair:
    shape, result = one.shape, pair
    for mask, is_two in ((one, False), (two, True)):
        if not is_traced(mask) and not mask.any():
            continue
        known: Any = (model, shape, mask, z, pair.u, *([] if is_two else [pair.V_x]))
        if given != "T":
            new = (_two_at_caloric if is_two else _one_at_caloric)(*known, P, value, is_entropy=given == "S")
        elif is_two:
            new = coexistence.with_derivatives(*known, value, P, fixed=(LN_T, LN_P))
        else:
            new = _one_at_T(*known, value, P)
        result = chosen(mask, new, result)
    return result


def _checked(name: str, value: Any) -> Array:
    if name in ("T", "P"):
        return conditions.positive(name, value)
    array = real_array(name, value)
    if array.ndim == 0 and not is_traced(array):
        if name in _UNITS and not np.isfinite(array):
            raise InputError(f"{name} must be finite, in {_UNITS[name]}, not {shown(array)}.")
        if name not in _UNITS and not 0 <= array <= 1:
            raise InputError(f"{name} must be from 0 to 1, not {shown(array)}.")
    return array


def flash(
    model: Model,
    z: Any = None,
    T: Any = None,
    P: Any = None,
    *,
    H: Any = None,
    S: Any = None,
    vapor_fraction: Any = None,
    guess: Any = None,
) -> Flash:
    """The stable state of a feed z at T (K) and P (Pa), at P and H (J/mol) or S (J/(mol K)), or at a molar
    `vapor_fraction` and T or P.

    Where a third phase would form, the status is MORE_PHASES and the values are those of the best two that
    were found. `guess` is an earlier result to start from.

    >>> model = je.PengRobinson(["methane", "n-butane"])
    >>> drum = je.flash(model, [0.8, 0.2], T=250.0, P=30e5)
    >>> valve = je.flash(model, [0.8, 0.2], P=10e5, H=drum.H)
    >>> print(f"{drum.vapor_fraction:.2f} {valve.T:.0f} K")
    0.76 237 K
    """
    require_model(model)
    asked = {"T": T, "P": P, "H": H, "S": S, "vapor_fraction": vapor_fraction}
    checked = {name: _checked(name, value) for name, value in asked.items() if value is not None}
    if " and ".join(checked) not in _PAIRS:
        raise InputError(
            f"flash takes {', or '.join(_PAIRS)}, but was given {' and '.join(checked) or 'none of them'}."
        )
    if vapor_fraction is not None:
        values = values_at_fraction("flash", model, z, checked["vapor_fraction"], T, P, None, guess)
        return Flash(model, **values, two=has_values(values["cause"]))._announced()

    (given,) = checked.keys() - {"P"}
    if given != "T":
        model.components.require("cp_ideal", f"A flash at P and {given}")
    checked = {"P": checked["P"], given: checked[given]}
    shape, (z, P, value) = conditions.aligned(conditions.composition(model, z), **checked)
    start = [] if guess is None else [guessed(model, guess, shape, "u", TwoPhases, "flash")]
    pair, cause, two, two_liquids, is_gas = staged(_search, model, shape, z, P, value, *start, given=given)
    keep = has_values(cause)
    if is_traced(model, z, P, value):
        pair = _with_derivatives(model, z, P, value, given, pair, keep & ~two, keep & two)
    pair = in_order(pair)
    beta = namespace(pair, two).where(two, pair.u[..., BETA], is_gas)
    values = stored(pair, cause, two_liquids, P=P, z=z, beta=beta, two=two)
    if given == "T":
        values["T"] = value
    else:
        model.components.warn_outside_cp_range(values["T"], z)
    return Flash(model, **values)._announced()
