"""What a flash gives."""

from functools import cached_property
from typing import Any

import jax.numpy as jnp
import numpy as np

from jaxeos.arrays import Array, Code, Flag, Matrix, PerComponent, chosen, namespace
from jaxeos.equilibrium.coexistence import unknowns
from jaxeos.equilibrium.phases import Phases, compositions, ends_in_liquid
from jaxeos.equilibrium.two_phases import TwoPhases
from jaxeos.models.model import lacking
from jaxeos.properties.per_mass import scaled, shares
from jaxeos.properties.result import Field, numbers_as_text, value_of
from jaxeos.properties.state import State
from jaxeos.status import Cause, Phase, has_values

_HEAD = 3  # T, P and the number of phases, before the rows of a record
_CALORIC = ("H", "S", "U", "A", "G", "Cp", "Cv")


def record_size(slots: int, components: int) -> int:
    return _HEAD + slots * (components + 2)


def of_record(record: Array, components: int) -> Phases:
    """The phases, but for their volumes. A record has ln(x/z), the room and the share of each slot."""
    rows = record[_HEAD:].reshape(-1, components + 2)
    number = jnp.where(record[2] > 0, record[2], 1).astype(int)
    return Phases(record[0], record[1], number, rows[:, :-2], rows[:, -2], rows[:, -2], rows[:, -1])


def numbers_of(z: PerComponent, phases: Phases, label: Array) -> dict[str, Array]:
    """What a result stores that has derivatives. `label` is the vapour fraction of a single phase."""
    x = jnp.where(phases.number == 1, z[None], compositions(z, phases.ln_ratio))
    share = jnp.where(phases.number == 1, 1.0 * phases.present, phases.share)
    values = {"T": phases.T, "P": phases.P, "slots": x, "volumes": phases.V, "fractions": share}
    return values | {"vapor_fraction": jnp.where(phases.number == 1, label, phases.last_share)}


def stored(hints: Matrix, z: PerComponent, phases: Phases, cause: Array) -> dict[str, Array]:
    """All that a result stores, with NaN where there is no answer."""
    rows = jnp.concatenate([phases.ln_ratio, phases.room[:, None], phases.share[:, None]], 1)
    is_liquid = ends_in_liquid(hints, z, phases)
    values = numbers_of(z, phases, 1.0 - is_liquid) | {
        "record": jnp.concatenate([phases.T, phases.P, phases.number, rows], None)
    }
    keep = has_values(cause)
    return {name: jnp.where(keep, value, np.nan) for name, value in values.items()} | {
        "cause": cause.astype(int),  # of one type at every pair, so that any flash can start a `scan`
        "n_phases": jnp.where(keep, phases.number, 0),
        "ends_in_liquid": is_liquid,
    }


class Flash(TwoPhases):
    """A feed at equilibrium, per mole and in SI.

    `phases` has all its phases. `liquid` and `x` are of the first, and `vapor`, `y` and `vapor_fraction` of
    the last. With one phase x = y = z, and `liquid` or `vapor` is absent, and so NaN.
    """

    _by_phase = ("fractions", "compositions")
    _shares = ("vapor_fraction", "fractions")

    z = Field("Mole fractions of the feed")
    n_phases = Field("Number of phases, and 0 where there is no answer")
    vapor_fraction = Field(
        "Share of the moles in the phase y: for one phase, 0 if a liquid and 1 if a vapour"
    )
    V = Field("Molar volume of the whole", "m³/mol")
    H = Field("Enthalpy of the whole", "J/mol")
    S = Field("Entropy of the whole", "J/(mol K)")
    U = Field("Internal energy of the whole", "J/mol")
    A = Field("Helmholtz energy of the whole", "J/mol")
    G = Field("Gibbs energy of the whole", "J/mol")
    Cp = Field("Isobaric heat capacity of a single phase, and NaN for more", "J/(mol K)")
    Cv = Field("Isochoric heat capacity of a single phase, and NaN for more", "J/(mol K)")
    fractions = Field("Each phase's share of the moles, the closest packed first, and 0 for an absent one")
    compositions = Field("Mole fractions, a row a phase, and NaN for an absent one")

    @cached_property
    def phases(self) -> tuple[State, ...]:
        """A state for each of `max_phases`, the closest packed first. Absent ones come last, and are NaN."""
        number = self._raw("n_phases")
        return tuple(
            self._phase(slot, self._label(slot == number - 1), (slot >= number) & (number > 0), blank=True)
            for slot in range(self._slots)
        )

    @cached_property
    def liquid(self) -> State:
        """The closest-packed phase."""
        return self._phase(0, Phase.LIQUID, (self._raw("n_phases") == 1) & ~self._raw("ends_in_liquid"))

    @cached_property
    def vapor(self) -> State:
        """The loosest phase. Its `phase` is LIQUID if it is a second liquid."""
        return self._phase(-1, self._label(True), (self._raw("n_phases") == 1) & self._raw("ends_in_liquid"))

    @property
    def _slots(self) -> int:
        return self._values["fractions"].shape[-1]

    def _label(self, is_last: Flag) -> Code:
        is_vapor = is_last & ~self._raw("ends_in_liquid")
        return namespace(self._values).where(is_vapor, int(Phase.VAPOR), int(Phase.LIQUID))

    def _phase(self, slot: int, label: Code, absent: Flag, blank: bool = False) -> State:
        """If `blank`, an absent phase has no T, P or z either."""
        xp = namespace(self._values)
        cause, V = self._raw("cause"), self._raw("volumes")[..., slot]
        point = self._values["T"], self._values["P"], self._raw("slots")[..., slot, :]
        if absent is not False:
            cause, V = xp.where(absent, Cause.ABSENT, cause), xp.where(absent, np.nan, V)
        T, P, z = (chosen(absent, np.nan, value) for value in point) if blank else point
        label = xp.where(has_values(cause), label, Phase.UNDEFINED)
        return State(self.model, T=T, P=P, V=V, z=z, cause=cause, label=label)

    def _x(self) -> Array:
        return self._raw("slots")[..., 0, :]

    def _y(self) -> Array:
        return self._raw("slots")[..., -1, :]

    def _compositions(self) -> Array:
        number = self._raw("n_phases")[..., None]
        return chosen(
            np.arange(self._slots).reshape((1,) * len(self.shape) + (-1,)) < number,
            self._raw("slots"),
            np.nan,
        )

    def _u(self) -> Array:
        """The first and the last phase, as the unknowns of a pair."""
        xp, record, width = namespace(self._values), self._raw("record"), len(self.model.components) + 2
        first, last = record[..., _HEAD : _HEAD + width], record[..., -width:]
        gap, beta = last - first, xp.where(self._raw("n_phases") == 1, 0.0, self._raw("vapor_fraction"))
        ln_T, ln_P = xp.log(record[..., 0]), xp.log(record[..., 1])
        return unknowns(gap[..., :-2], ln_T, ln_P, first[..., -2], gap[..., -2], beta)

    @cached_property
    def _filled(self) -> list[State]:
        """The phases, the last standing for the absent ones too."""
        return [self._phase(slot, Phase.UNDEFINED, False) for slot in range(self._slots)]

    def _whole(self, name: str) -> Array:
        xp, keep = namespace(self._values, self.model), has_values(self._raw("cause"))
        parts = xp.stack([value_of(state, name) for state in self._filled], -1)
        weights, parts = chosen(keep, (self._raw("fractions"), parts), (0.0, 0.0))
        return xp.where(keep, (weights * parts).sum(-1), np.nan)

    def _value(self, name: str) -> Array:
        if name in ("Cp", "Cv"):  # A mean of the phases' would leave out the heat of passing between them.
            return chosen(self._raw("n_phases") == 1, value_of(self._filled[0], name), np.nan)
        return self._whole(name) if name in ("V", *_CALORIC) else super()._value(name)

    def _by_mass(self, name: str) -> Array:
        if name not in self._shares:
            return super()._by_mass(name)
        masses = self._masses_in(self._raw("slots")).sum(-1)
        parts = scaled(self._raw("fractions"), masses)
        if name == "fractions":
            return shares(parts)
        return scaled(scaled(self._raw(name), masses[..., -1]), parts.sum(-1), divide=True)

    def _available(self) -> list[str]:
        barred = _CALORIC if lacking(self.model, "cp_ideal") else ()
        return [name for name in self.fields if name not in barred]

    def _summary(self) -> list[str]:
        phases = ["fractions", "compositions"] if self._slots > 2 else ["vapor_fraction", "x", "y"]
        return ["T", "P", "n_phases", *phases]

    def _text(self, name: str) -> str:
        if name != "compositions" or self.shape:
            return super()._text(name)
        rows = np.asarray(self._compositions())[: max(int(self._raw("n_phases")), 1)]
        return " | ".join(map(numbers_as_text, rows))

    def to_dict(self) -> dict[str, Any]:
        """Every field that can be computed, in SI, as plain numbers and lists, with the status by name.

        With `max_phases` above 2, "phases" lists the same for each phase.
        """
        phases = {"phases": [phase.to_dict() for phase in self.phases]} if self._slots > 2 else {}
        return super().to_dict() | phases

    def _columns(self) -> dict[str, np.ndarray]:
        columns = super()._columns()
        for slot in range(self._slots if self._slots > 2 else 0):
            own = {"fraction": self._plain("fractions")[..., slot]} | self.phases[slot]._columns()
            columns |= {f"phases[{slot}].{name}": values for name, values in own.items()}
        return columns
