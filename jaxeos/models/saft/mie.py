"""The SAFT-VR Mie equation."""

from typing import Any, ClassVar

import jax.numpy as jnp
import numpy as np

from jaxeos.arrays import Array, PerComponent, Scalar, namespace
from jaxeos.constants import T_REFERENCE
from jaxeos.models.model import Limit
from jaxeos.models.multiparameter import tables
from jaxeos.models.parameters import POSITIVE, Parameter, PerPair, ZeroUnlessGiven
from jaxeos.models.saft import chains, mie_segments
from jaxeos.models.saft.association import among, geometric_means, of_sites
from jaxeos.models.saft.sites import SITES, WithSites
from jaxeos.substances.component import Component
from jaxeos.substances.components import Components, Substances, as_list
from jaxeos.substances.lookup import cas_by_name, shipped_by_name

_SEGMENTS = ("m", "sigma", "epsilon_k")
_CORRECTIONS = ("delta_1", "delta_2", "delta_3")
_SITE_OFFSET = 0.4  # from its segment's centre, over σ


class SAFTVRMie(WithSites):
    """SAFT for chains of Mie segments, with association (Lafitte and others, 2013).

    A molecule is `m` segments of diameter `sigma` (Å) and energy `epsilon_k` (K), which repel with the
    exponent `lambda_r` and attract with `lambda_a`, by default 6. One that associates has `na` and `nb`
    sites, which bond with the energy `epsilon_k_ab` (K) within the distance `rc_ab`, a fraction of σ.
    `delta_1` to `delta_3` are this library's empirical correction. They are zero in the published equation.
    A pair's energy is corrected by `kij`, and by `kij_T` (1/K).

    A component that lacks `m`, `sigma`, `epsilon_k` or `lambda_r` takes all that is not given from the
    shipped set "refit". `parameters` may name "refit_plain", which has no correction, or "lafitte_2013".
    In a list, None stands for a value that is not given.

    >>> je.SAFTVRMie("methane", m=1.0, sigma=3.7, epsilon_k=153.0, lambda_r=12.6)
    SAFTVRMie(['methane'], m=[1.0], sigma=[3.7], epsilon_k=[153.0], lambda_r=[12.6], lambda_a=[6.0])
    """

    short_name, title = "SAFTVRMie", "SAFT-VR Mie"

    _table, _required, _bond = "saft_vr_mie", (*_SEGMENTS, "lambda_r"), ("rc_ab", "epsilon_k_ab")
    _defaults: ClassVar[dict[str, float]] = {"lambda_a": 6.0} | dict.fromkeys(_CORRECTIONS, 0.0)
    _all_rules: ClassVar[dict[str, Parameter]] = {
        **dict.fromkeys(_SEGMENTS, POSITIVE),
        # At 3 the energy of a uniform fluid is infinite.
        **dict.fromkeys(("lambda_r", "lambda_a"), Parameter(low=3.0)),
        **dict.fromkeys(_bond, ZeroUnlessGiven()),
        **SITES,
        **dict.fromkeys(_CORRECTIONS, Parameter()),
        "kij": PerPair(),
        "kij_T": PerPair(),
    }

    def __init__(self, components: Substances, *, parameters: str | None = None, **values: Any) -> None:
        if not isinstance(components, Components):
            components = [as_fitted(x) if isinstance(x, str) else x for x in as_list(components)]
        super().__init__(components, parameters=parameters, **values)

    def _own_terms(self, T: Scalar, V: Scalar, n: PerComponent) -> dict[str, Scalar]:
        d, segments = self.diameters(T), n * self.m
        eta = chains.hard_volume(segments, d) / V
        scale = (1 - self.kij - self.kij_T * (T - T_REFERENCE)) * (1 / T)
        pairs = mie_segments.pairs(
            segments / segments.sum(), d, self.sigma, self.epsilon_k, (self.lambda_r, self.lambda_a), scale
        )
        terms: dict[str, Scalar] = {"hard_sphere": chains.hard_spheres(segments, d, eta, segments.sum())}
        terms["dispersion"], terms["chain"] = mie_segments.dispersion_and_chain(V, n, self.m, pairs)
        if self._associating:
            terms["association"] = self._association(T, V, n, d, eta)
        deltas = (mie_segments.pair_mean(getattr(self, name)) for name in _CORRECTIONS)
        return terms | {"correction": mie_segments.correction(V, segments.sum(), pairs, *deltas)}

    def _association(self, T: Scalar, V: Scalar, n: Array, d: Array, eta: Scalar) -> Array:
        """With Δ = g K (exp(ε/kT) − 1), from the contact value g of hard spheres (A38 to A44)."""
        surface = chains.surface(n * self.m, d, eta)
        n, d, sigma, reach, epsilon, na, nb = (
            among(self._associating, x)
            for x in (n, d, self.sigma, self.rc_ab, self.epsilon_k_ab, self.na, self.nb)
        )
        contact = 1 + chains.contact_excess(d[:, None] * d[None] / (d[:, None] + d[None]) * surface)
        volume = _bonding_volume(
            *((x[:, None] + x[None]) / 2 for x in (d, reach * sigma, _SITE_OFFSET * sigma))
        )
        bond = chains.MOLAR * volume * jnp.expm1(geometric_means(epsilon) / T)
        return of_sites(n, na, nb, bond * contact / ((1 - eta) * V))

    def diameters(self, T: Scalar) -> PerComponent:
        """The hard-sphere diameter (Å) of each component's segments at T (K)."""
        return mie_segments.diameters(T, self.sigma, self.epsilon_k, self.lambda_r, self.lambda_a)

    def min_volume(self, T: Scalar, n: PerComponent) -> Scalar:
        """The volume of the hard segments themselves."""
        return chains.hard_volume(n * self.m, self.diameters(T))

    def volume_guess(self, T: Scalar, P: Scalar, z: PerComponent) -> tuple[Scalar, None]:
        """Spheres of σ that fill 0.55 are a liquid. Past about 0.8, χ turns every isotherm over."""
        return chains.hard_volume(z * self.m, self.sigma) / 0.55, None

    def _limits(self) -> list[Limit]:
        values = [self._stored(name) for name in ("lambda_r", "lambda_a", "rc_ab")]
        repulsive, attractive, reach = map(namespace(values).asarray, values)
        return [
            *super()._limits(),
            self._limit(repulsive > attractive, "lambda_r must be above lambda_a, and is not for {}."),
            self._limit(
                (reach <= 0) | ((reach > 1 - 2 * _SITE_OFFSET) & (reach < 1)),
                "rc_ab of {} must be between 0.2 and 1: it is a fraction of sigma, and sites that reach less "
                "never meet.",
            ),
        ]


def as_fitted(substance: Any) -> Any:
    """A rarer fluid of `je.Reference` goes by its name there, and has the Cp that its row was fitted with."""
    given = substance.name if isinstance(substance, Component) else substance
    if not isinstance(given, str) or shipped_by_name(given):
        return substance
    fluids = tables.table("reference_fluids")["fluids"]
    cas = substance.cas if isinstance(substance, Component) else cas_by_name(given)
    name = next((name for name, row in fluids.items() if row["cas"] == cas), None)
    return shipped_by_name(name) or tables.described(name, fluids[name]) if name else substance


def _bonding_volume(d: Array, rc: Array, rd: Array) -> Array:
    """K (Å³) of two sites that bond within rc, each rd from the centre of a sphere of diameter d (A43)."""
    reach = rc + 2 * rd
    polynomial = 22 * rd**2 - 5 * rc * rd - 7 * rd * d - 8 * rc**2 + rc * d + d**2
    integral = jnp.log(reach / d) * 6 * (rc - rd) * reach**2 + (reach - d) * polynomial
    return np.pi / 18 * (d / rd) ** 2 * integral
