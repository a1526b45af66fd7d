"""The PC-SAFT equation, and the rules for its parameters."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any, ClassVar, Self

import jax.numpy as jnp
import numpy as np

from jaxeos.arrays import Flag, PerComponent, Scalar, is_traced
from jaxeos.constants import T_REFERENCE
from jaxeos.errors import warn
from jaxeos.files import PathLike
from jaxeos.models.model import Limit
from jaxeos.models.parameters import POSITIVE, Parameter, PerPair, ZeroUnlessGiven
from jaxeos.models.saft import chains
from jaxeos.models.saft.association import Association
from jaxeos.models.saft.moments import MOMENTS, WithMoments
from jaxeos.models.saft.pair_bonds import PAIR_BONDS, Bonds
from jaxeos.models.saft.sites import SITES, WithSites
from jaxeos.substances.components import Substances

_SEGMENTS = ("m", "sigma", "epsilon_k")
_BONDS = ("kappa_ab", "epsilon_k_ab")


class PCSAFT(WithMoments):
    """Perturbed-chain SAFT, with association (Gross and Sadowski, 2001 and 2002) and polar terms.

    A molecule is `m` segments of diameter `sigma` (Å, as published) and energy `epsilon_k` (K). One that
    associates has `na` and `nb` sites, which bond with the volume `kappa_ab` and energy `epsilon_k_ab` (K).
    A component that lacks `m`, `sigma` or `epsilon_k` takes all that is not given from the shipped set
    "refit", as all do with `parameters="refit"`. In a list, None stands for a value that is not given.
    A polar molecule has a dipole `mu` (debye) or a quadrupole `q` (debye Å). A pair's energy is corrected by
    `kij`, and by `kij_T` (1/K). Its own `kappa_ab_ij` and `epsilon_k_ab_ij` (K), where they are not zero,
    replace the combining rule of its bond.

    >>> je.PCSAFT("propane", m=2.002, sigma=3.6184, epsilon_k=208.11)
    PCSAFT(['propane'], m=[2.002], sigma=[3.6184], epsilon_k=[208.11])
    """

    short_name, title = "PCSAFT", "PC-SAFT"

    _table, _required = "pcsaft", _SEGMENTS
    _all_rules: ClassVar[dict[str, Parameter]] = {
        **dict.fromkeys(_SEGMENTS, POSITIVE),
        **dict.fromkeys(_BONDS, ZeroUnlessGiven()),
        **SITES,
        **MOMENTS,
        "kij": PerPair(),
        "kij_T": PerPair(),
        **PAIR_BONDS,
    }

    def __init__(self, components: Substances, *, parameters: str | None = None, **values: Any) -> None:
        WithSites.__init__(self, components, parameters=parameters, **values)
        if (sentence := self._bonds().omission()) is not None:
            self._check()  # A refusal comes first.
            warn(sentence)

    @classmethod
    def from_file(
        cls,
        path: PathLike | Sequence[PathLike],
        components: Substances,
        binary: PathLike | None = None,
        **values: Any,
    ) -> Self:
        """The model of some substances in a parameter file, or in a list of them.

        A file is feos's JSON, or a like, assoc or unlike table of Clapeyron.jl. `binary` is a file of pairs,
        which may also stand in the list. Any parameter that is given replaces the files' value. A substance
        with a term that this model lacks, such as a charge, is refused.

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
            own = {name: getattr(self, name) for name in (*_BONDS, *SITES, "sigma", "epsilon_k")}
            bonds = Association(**own, segments=m, _among=self._associating)
            terms["association"] = bonds.with_pairs(T, V, n, (self.kappa_ab_ij, self.epsilon_k_ab_ij))
        return terms | self._polar_terms(T, V, n, eta)

    def min_volume(self, T: Scalar, n: PerComponent) -> Scalar:
        """The volume of the hard segments themselves."""
        return chains.hard_volume(n * self.m, chains.diameters(T, self.sigma, self.epsilon_k))

    _only_real_loops = True

    def volume_guess(self, T: Scalar, P: Scalar, z: PerComponent) -> tuple[Scalar, None]:
        """η = 0.47 is on the liquid branch at any T. When cold, a spurious one follows past 0.5."""
        return self.min_volume(T, z) / 0.47, None

    def _bonds(self) -> Bonds:
        na, nb, kappa, epsilon = map(self._stored, (*SITES, *_BONDS))
        none = np.zeros((len(self.components),) * 2)
        pairs = (self.kappa_ab_ij, self.epsilon_k_ab_ij) if self._may_have_pair_bonds() else (none, none)
        return Bonds(self.components, na, nb, kappa, epsilon, *pairs)

    def _may_have_pair_bonds(self) -> bool:
        return any(x.size and (is_traced(x) or x.any()) for x in map(self._stored, PAIR_BONDS))

    def _found_static(self, changed: Mapping[str, Any]) -> dict[str, Any]:
        found = super()._found_static(changed)
        if changed.keys() & {*SITES, "kappa_ab", "kappa_ab_ij"}:
            found["_associating"] = self._bonds().bonding()
        return found

    def _needing_no_bond(self) -> Flag:
        return self._bonds().excused()

    def _limits(self) -> list[Limit]:
        return super()._limits() + (self._bonds().limits() if self._may_have_pair_bonds() else [])

    def _in_use(self, name: str) -> np.ndarray | None:
        if name not in PAIR_BONDS:
            return super()._in_use(name)
        own, meeting = self._stored(name) > 0, np.asarray(self._bonds().meeting)
        return own if own.any() else meeting[np.triu_indices(len(meeting), 1)]

    def _starts(self, names: Collection[str]) -> dict[str, Any]:
        wanted = "epsilon_k_ab_ij" in names, "kappa_ab_ij" in names
        return super()._starts(names) | (self._bonds().starts(*wanted) if any(wanted) else {})
