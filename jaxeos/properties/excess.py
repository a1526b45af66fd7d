"""A mixture against its pure components at the same T and P, on the same side of their isotherms."""

import jax
import jax.numpy as jnp

from jaxeos.arrays import Array, PerComponent
from jaxeos.models.model import Model
from jaxeos.properties.formulas import Formulas
from jaxeos.properties.pure_critical import dividing_volumes
from jaxeos.properties.volume import ROOTS, differentiable_volume, find_volume
from jaxeos.runtime.kernels import Kernel, differentiable, search
from jaxeos.runtime.packing import Ensemble

NAMES = ("H_excess", "V_excess", "G_excess", "ln_gamma")

critical_volumes = Kernel(dividing_volumes)


@search
def _pure_volumes(
    model: Model, active: Array, T: Array, P: Array, V: Array, z: PerComponent, critical: PerComponent
) -> tuple[PerComponent, Array, Array]:
    """They are NaN where there is none. Then whether the mixture is a liquid, and whether all of them are."""
    is_liquid = z @ critical > V
    root = jnp.where(is_liquid, ROOTS["liquid"], ROOTS["vapor"])
    found = jax.lax.map(lambda pure: find_volume(model, T, P, pure, root, active), jnp.eye(z.size))
    volumes = jnp.where(found.cause == 0, found.V, jnp.nan)
    return volumes, is_liquid, is_liquid & (volumes < critical).all()


@differentiable
def _against_pure(
    model: Model, T: Array, P: Array, V: Array, z: PerComponent, volumes: PerComponent, is_liquid: Array
) -> dict[str, Array]:
    def residual_part(V: Array, z: PerComponent) -> tuple[Array, Array, PerComponent]:
        phase = Formulas(model, T, P, V, z)
        # The ideal gas mixes ideally. Taking off its volume saves a gas's digits, and would cost a liquid's.
        return phase.H_res(), jnp.where(is_liquid, V, phase.V_res()), phase.ln_phi()

    def of_pure(row: tuple[Array, PerComponent]) -> tuple[Array, Array, Array]:
        H, V, ln_phi = residual_part(differentiable_volume(model, T, P, row[1], row[0]), row[1])
        return H, V, ln_phi @ row[1]

    (H, volume, ln_phi), pure = residual_part(V, z), jax.lax.map(of_pure, (volumes, jnp.eye(z.size)))
    ln_gamma = ln_phi - pure[2]
    return {
        "H_excess": H - z @ pure[0],
        "V_excess": volume - z @ pure[1],
        "G_excess": model.gas_constant * T * (z @ ln_gamma),
        "ln_gamma": ln_gamma,
        "gamma": jnp.exp(jnp.minimum(ln_gamma, 700.0)),
    }


def excess(
    model: Model | Ensemble, shape: tuple[int, ...], active: Array, *point: Array, of_liquids: bool = False
) -> dict[str, Array]:
    """The `NAMES` and "gamma" of the phases (T, P, V, z). If `of_liquids`, NaN unless all are liquids."""
    critical = critical_volumes(model, ())
    critical = critical if type(model) is Ensemble else critical[(None,) * len(shape)]
    volumes, is_liquid, all_liquid = _pure_volumes(model, shape, active, *point, critical)
    active = active & (volumes > 0).all(-1) & (all_liquid if of_liquids else True)
    return _against_pure(model, shape, active, *point, volumes, is_liquid)
