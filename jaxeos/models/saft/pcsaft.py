"""The PC-SAFT equation, and the rules for its parameters."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Self

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np

from jaxeos.arrays import Array, PerComponent, Scalar, is_traced, namespace, shown
from jaxeos.constants import T_REFERENCE
from jaxeos.errors import InputError
from jaxeos.files import PathLike
from jaxeos.models import parameter_sets
from jaxeos.models.builtin import BuiltIn
from jaxeos.models.fields import with_fields
from jaxeos.models.model import Limit
from jaxeos.models.parameters import POSITIVE, FromOmega, NotNegative, Parameter, PerPair
from jaxeos.models.saft import chains
from jaxeos.models.saft.association import Association
from jaxeos.substances.components import Components, Substances
from jaxeos.substances.labels import parameter_in_order


@dataclass(frozen=True)
class _ZeroUnlessGiven(NotNegative, FromOmega):
    """None leaves a value out, and it then reads as zero."""


class _Count(_ZeroUnlessGiven):
    can_be_fitted = False


_SEGMENTS = ("m", "sigma", "epsilon_k")
_BONDS = ("kappa_ab", "epsilon_k_ab")
_SITES = ("na", "nb")
_RULES: dict[str, Parameter] = {
    **dict.fromkeys(_SEGMENTS, POSITIVE),
    **dict.fromkeys(_BONDS, _ZeroUnlessGiven()),
    **dict.fromkeys(_SITES, _Count()),
    "kij": PerPair(),
    "kij_T": PerPair(),
}


class PCSAFT(BuiltIn):
    """Perturbed-chain SAFT, with association (Gross and Sadowski, 2001 and 2002).

    A molecule is `m` segments of diameter `sigma` (Å, as published) and energy `epsilon_k` (K). One that
    associates has `na` and `nb` sites, which bond with the volume `kappa_ab` and energy `epsilon_k_ab` (K).
    A component that lacks `m`, `sigma` or `epsilon_k` takes all that is not given from the shipped set
    "refit", as all do with `parameters="refit"`. In a list, None stands for a value that is not given.
    A pair's energy is corrected by `kij`, and by `kij_T` (1/K).

    >>> je.PCSAFT("propane", m=2.002, sigma=3.6184, epsilon_k=208.11)
    PCSAFT(['propane'], m=[2.002], sigma=[3.6184], epsilon_k=[208.11])
    """

    short_name, title = "PCSAFT", "PC-SAFT"

    # The components with sites. It is part of the program, so that the others pay nothing for association.
    _associating: tuple[int, ...] = eqx.field(static=True)

    def __init__(self, components: Substances, *, parameters: str | None = None, **values: Any) -> None:
        components = Components.of(components)
        self._set_up(components, values | _completed(components, parameters, values))

    @classmethod
    def from_file(
        cls,
        path: PathLike | Sequence[PathLike],
        components: Substances,
        binary: PathLike | None = None,
        **values: Any,
    ) -> Self:
        """The model of some substances in a parameter file, or in a list of them.

        A file is feos's JSON, or a like, assoc or unlike table of Clapeyron.jl. `binary` is a file of k_ij,
        which may also stand in the list. Any parameter that is given replaces the files' value. A substance
        with a term that this model lacks, such as a dipole, is refused.

        >>> import pathlib, tempfile
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     path = pathlib.Path(folder, "like.csv")
        ...     _ = path.write_text("species,Mw,segment,sigma,epsilon\\nx,44.1,2.0,3.6,208.0\\n")
        ...     je.PCSAFT.from_file(path, "x")
        PCSAFT(['x'], m=[2.0], sigma=[3.6], epsilon_k=[208.0])
        """
        from jaxeos.models.saft import parameter_files  # the readers of tables would slow every start

        substances, found = parameter_files.read(path, components, binary, values)
        return cls(substances, **found)

    @classmethod
    def from_json(
        cls,
        path: PathLike | Sequence[PathLike],
        components: Substances,
        binary: PathLike | None = None,
        **values: Any,
    ) -> Self:
        """Another name for `from_file`."""
        return cls.from_file(path, components, binary, **values)

    def _own_terms(self, T: Scalar, V: Scalar, n: PerComponent) -> dict[str, Scalar]:
        m, sigma = self.m, self.sigma
        d = chains.diameters(T, sigma, self.epsilon_k)
        eta = chains.hard_volume(n * m, d) / V
        root = jnp.sqrt(self.epsilon_k)
        energy = root[:, None] * root[None] / T
        if len(n) > 1:
            energy *= 1 - self.kij - self.kij_T * (T - T_REFERENCE)
        volume = np.pi * chains.MOLAR / 8 * (sigma[:, None] + sigma[None]) ** 3
        terms: dict[str, Scalar] = {
            "hard_chain": chains.hard_chains(n, m, d, eta),
            "dispersion": chains.dispersion(n, m, eta, energy, volume) / V,
        }
        if self._associating:
            own = {name: getattr(self, name) for name in (*_BONDS, *_SITES, "sigma", "epsilon_k")}
            terms["association"] = Association(**own, segments=m, _among=self._associating).F(T, V, n)
        return terms

    def min_volume(self, T: Scalar, n: PerComponent) -> Scalar:
        """The volume of the hard segments themselves."""
        return chains.hard_volume(n * self.m, chains.diameters(T, self.sigma, self.epsilon_k))

    _only_real_loops = True

    def volume_guess(self, T: Scalar, P: Scalar, z: PerComponent) -> tuple[Scalar, None]:
        """η = 0.47 is on the liquid branch at any T. When cold, a spurious one follows past 0.5."""
        return self.min_volume(T, z) / 0.47, None

    def _rules(self) -> dict[str, Parameter]:
        return _RULES

    def _set_up(self, components: Components, values: dict[str, Any]) -> None:
        if unknown := values.keys() - _RULES.keys():
            raise InputError(f"PCSAFT takes no argument {min(unknown)!r}: it takes {', '.join(_RULES)}.")
        pairs = {name: 0.0 for name in ("kij", "kij_T") if values.get(name) is None}
        self._store(components, _RULES, values | pairs)
        self.__dict__["_associating"] = self._with_sites()

    def _with_stored(self, values: Mapping[str, Any]) -> Self:
        model = super()._with_stored(values)
        return with_fields(model, _associating=model._with_sites()) if values.keys() & _SITES else model

    def _with_sites(self) -> tuple[int, ...]:
        na, nb = (self._stored(name) for name in _SITES)
        if is_traced(na, nb):
            return tuple(range(len(self.components)))
        return tuple(np.flatnonzero((na > 0) | (nb > 0)).tolist())

    def _limits(self) -> list[Limit]:
        values = [self._stored(name) for name in (*_SITES, *_BONDS)]
        xp = namespace(values)
        na, nb, kappa, epsilon = map(xp.asarray, values)
        sites = (na > 0) | (nb > 0)

        def limit(holds: Array, sentence: str) -> Limit:
            failed = [] if is_traced(holds) else np.flatnonzero(~holds).tolist()
            return holds, sentence.format(" and ".join(self.components.names[i] for i in failed))

        return [
            limit(
                sites | ~((kappa > 0) | (epsilon > 0)),
                "kappa_ab or epsilon_k_ab is given for {}, with no association sites: give na and nb too "
                "(1 and 1 for water or an alcohol).",
            ),
            limit(
                ~sites | ((kappa > 0) & (epsilon >= 0)),
                "na or nb gives association sites to {}: give a positive kappa_ab and an epsilon_k_ab too.",
            ),
        ]

    @property
    def portable_name(self) -> str | None:
        return f"PCSAFT {self._associating} {self.gas_constant}" if type(self) is PCSAFT else None


def _one_each(name: str, values: Sequence[Any], count: int) -> list[Any]:
    if len(values) != count:
        raise InputError(
            f"{name} must be a number or one value for each of the {count} components, not {shown(values)}."
        )
    return list(values)


def _completed(components: Components, parameters: str | None, given: dict[str, Any]) -> dict[str, Any]:
    """Every per-component parameter, with those of the named set where the given ones leave gaps."""
    count = len(components)
    values = {
        name: parameter_in_order(name, given.get(name), components) for name in (*_SEGMENTS, *_BONDS, *_SITES)
    }
    values = {name: [None] * count if value is None else value for name, value in values.items()}
    listed = {
        name: _one_each(name, value, count)
        for name, value in values.items()
        if isinstance(value, list | tuple)
    }
    wanted = [
        index
        for index in range(count)
        if parameters is not None or any(name in listed and listed[name][index] is None for name in _SEGMENTS)
    ]
    for index in wanted:
        one = jax.tree.map(lambda x, index=index: x[index : index + 1], components)
        try:
            _, row = parameter_sets.look_up("pcsaft", "refit" if parameters is None else parameters, one)
        except InputError:
            if parameters is not None:
                raise
            raise InputError(
                f"PC-SAFT has no shipped parameters for {one.names[0]}: give m, sigma and epsilon_k, "
                "or read them from a file."
            ) from None
        for name, value in listed.items():
            if value[index] is None and name in row and row[name][0] > 0:
                value[index] = row[name][0]
    return values | listed
