"""Cubic plus association: the F of Soave, Redlich and Kwong, and that of Wertheim."""

import itertools
from dataclasses import dataclass
from typing import Any, ClassVar

import jax.numpy as jnp
import numpy as np

from jaxeos.arrays import Array, PerComponent, Scalar, is_traced, namespace, shown
from jaxeos.constants import R
from jaxeos.errors import InputError
from jaxeos.models import parameter_sets
from jaxeos.models.cubic import alpha, correlations, form
from jaxeos.models.cubic.mixing import dot, one_fluid
from jaxeos.models.parameters import POSITIVE, FromOmega, Parameter, PerPair, ZeroUnlessGiven, is_unset
from jaxeos.models.saft.association import among, geometric_means, of_sites
from jaxeos.models.saft.sites import SITES, WithSites
from jaxeos.substances.components import Components
from jaxeos.substances.labels import parameter_in_order


@dataclass(frozen=True)
class _FromCriticalPoint(FromOmega):
    """One value a component, which is factor · (R Tc)^power/Pc until it is set."""

    low: float = 0.0
    factor: float = 1.0
    power: int = 1

    def read(self, stored: Array, components: Components) -> Array:
        xp, unset = namespace(stored, components.Tc, components.Pc), is_unset(stored)
        default = self.factor * (R * components.Tc) ** self.power / xp.where(unset, components.Pc, 1.0)
        return super().read(stored, components) + xp.where(unset, default, 0.0)


_OMEGA_A, _OMEGA_B, _ = form.omegas_from_constants(1, 0)
_FOLLOWING = {"a0": "Pc", "b": "Pc", "c1": "omega"}  # what each needs beside Tc, where it is SRK's
_RULES: dict[str, Parameter] = {
    "a0": _FromCriticalPoint(factor=_OMEGA_A, power=2),
    "b": _FromCriticalPoint(factor=_OMEGA_B),
    "c1": correlations.REDLICH_KWONG["c1"],
    "epsilon_ab": ZeroUnlessGiven(),
    "beta_ab": ZeroUnlessGiven(),
    **SITES,
    "kij": PerPair(),
    "kij_T": PerPair(),
}


class CPA(WithSites):
    """Cubic plus association, in the simplified form of Kontogeorgis and others (1999).

    Its SRK part has a(T) = `a0` (1 + `c1` (1 − √(T/`Tc`)))², in Pa m⁶/mol², and the co-volume `b` (m³/mol).
    A molecule with `na` and `nb` sites bonds with the energy `epsilon_ab` (J/mol) and the volume `beta_ab`.
    Where water, an alcohol or a glycol lacks `a0`, `b` or `c1`, it takes all that is not given from its
    published set, `Tc` too. Any other fluid is plain SRK. In a list, None stands for a value that is not
    given. A pair's a is corrected by `kij`, and by `kij_T` (1/K).

    >>> model = je.CPA(["water", "n-hexane"], kij=0.0355)
    >>> model.na.tolist(), model.sources["n-hexane"]
    ([2.0, 0.0], 'plain SRK, from its Tc, Pc and omega')
    """

    short_name, title = "CPA", "CPA"

    _table, _default_set, _required = "cpa", "published", tuple(_FOLLOWING)
    _bond = ("beta_ab", "epsilon_ab")
    # Tc is given and looked up with the rest, and then held as the components' constant.
    _all_rules: ClassVar[dict[str, Parameter]] = _RULES | {"Tc": POSITIVE}

    def _own_terms(self, T: Scalar, V: Scalar, n: PerComponent) -> dict[str, Scalar]:
        RT, total, b = self.gas_constant * T, n.sum(), dot(n, self.b)
        a = total * total * self._attraction(T, n * (1 / total))
        terms = {
            "repulsion": -total * jnp.log1p(-b / V),
            "attraction": -a / RT * form.integral_of_constants(V, b, 1, 0),
        }
        if self._associating:
            n, size, epsilon, beta, na, nb = (
                among(self._associating, x)
                for x in (n, self.b, self.epsilon_ab, self.beta_ab, self.na, self.nb)
            )
            volume = (size[:, None] + size[None]) / 2 * geometric_means(beta)
            bond = volume * jnp.expm1((epsilon[:, None] + epsilon[None]) / 2 / RT)
            terms["association"] = of_sites(n, na, nb, bond / (V - 1.9 / 4 * b))
        return terms

    def _attraction(self, T: Scalar, x: PerComponent) -> Scalar:
        pure = self.a0 * alpha.soave(T * (1 / self.Tc), self.c1)
        return one_fluid(T, jnp.asarray(x), pure, self.b, self.kij, self.kij_T, 0 * self.kij)[0]

    def min_volume(self, T: Scalar, n: PerComponent) -> Scalar:
        """The co-volume."""
        return dot(jnp.asarray(n), self.b)

    _only_real_loops = True

    def volume_guess(self, T: Scalar, P: Scalar, z: PerComponent) -> tuple[Scalar, None]:
        """A little denser than the liquid: Z = 1 + y − attraction − association, with y = b/(V − b).

        Attraction is at most a/(2bRT), and a bonded site takes off about 0.8.
        """
        RT, b = self.gas_constant * T, self.min_volume(T, z)
        crowding = (self._attraction(T, z) / (2 * b) + P * b) / RT + 0.8 * dot(z, self.na + self.nb) - 1
        return b + b / jnp.maximum(crowding, 1.0), None

    @property
    def sources(self) -> dict[str, str]:
        """Where each component's parameters come from, unless they were given."""
        return super().sources | dict.fromkeys(self._plain(), "plain SRK, from its Tc, Pc and omega")

    def _plain(self) -> list[str]:
        if is_traced(self._values) or not self.components.are_named:
            return []
        plain = np.all([is_unset(self._stored(name)) for name in _FOLLOWING], 0) & (self.na + self.nb == 0)
        return list(itertools.compress(self.components.names, plain))

    def _shipped_rows(self) -> list[parameter_sets.Row]:
        """A set is no longer itself with another Tc."""
        rows, Tc = super()._shipped_rows(), self.components.Tc
        return [
            row if row and not is_traced(Tc) and float(row["Tc"]) == Tc[i] else {}
            for i, row in enumerate(rows)
        ]

    def _shown(self, always: Any = ()) -> dict[str, str]:
        """One name stands for the sets of all, since the usual set and plain SRK fill its gaps."""
        shown, rows = super()._shown(always), list(filter(None, self._shipped_rows()))
        if rows and len(rows) + len(self._plain()) == len(self.components):
            name = min((row["set"] for row in rows), key=self._default_set.__eq__)
            shown["parameters"] = f"parameters={name!r}"
        return shown

    def _rules(self) -> dict[str, Parameter]:
        return _RULES

    def _in_use(self, name: str) -> np.ndarray | None:
        return np.isin(range(len(self.components)), self._associating) if name in self._bond else None

    def _set_up(self, components: Components, values: dict[str, Any]) -> None:
        values = dict(values)
        if (Tc := parameter_in_order("Tc", values.pop("Tc", None), components)) is not None:
            given = FromOmega(low=0.0).checked("Tc", Tc, components)
            Tc = namespace(given, components.Tc).where(is_unset(given), components.Tc, given)
            components = components.with_constants(Tc=Tc)
        super()._set_up(components, values)

    def _check(self) -> None:
        self.components.require("Tc", self.title)
        for name, constant in _FOLLOWING.items():
            stored, known = self._stored(name), getattr(self.components, constant)
            if not is_traced(stored, known) and (gaps := is_unset(stored) & np.isnan(known)).any():
                raise InputError(
                    f"CPA needs {name} for {self.components.names[gaps.argmax()]}, which has no published "
                    f"set: give it, or {constant} with je.Component(name, {constant}=...)."
                )
        super()._check()

    @classmethod
    def _shipped(cls, one: Components, parameters: str | None) -> dict[str, Any]:
        """A fluid that the named set lacks has its usual one, or none."""
        known = parameter_sets.sets(cls._table)
        if parameters is not None and not (isinstance(parameters, str) and parameters.lower() in known):
            raise InputError(f"parameters must be one of {', '.join(known)}, not {shown(parameters)}.")
        held = parameter_sets.rows_of(cls._table, one.identities[0])
        row = held.get((parameters or "").lower()) or held.get(cls._default_set, {})
        return {name: float(row[name]) for name in cls._all_rules if name in row}
