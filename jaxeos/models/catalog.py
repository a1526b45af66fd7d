"""The built-in equations by their short names, and what the programs need to know of each."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from jaxeos.models.builtin import BuiltIn
from jaxeos.models.cubic import equations
from jaxeos.models.cubic.correlations import HEAVY_OMEGA
from jaxeos.models.cubic.cpa import CPA
from jaxeos.models.cubic.patel_teja import PatelTeja
from jaxeos.models.cubic.psrk import PSRK
from jaxeos.models.multiparameter.equations import GERG2008, Reference
from jaxeos.models.saft.mie import SAFTVRMie, as_fitted
from jaxeos.models.saft.pcsaft import PCSAFT
from jaxeos.substances.component import Component
from jaxeos.substances.components import Components


class Traits(NamedTuple):
    """The defaults are those of a plain cubic."""

    table: str | None = None  # of its named sets, for `parameters=`
    needs_set: bool = False  # whether Tc, Pc and ω are not enough for it
    pairs: tuple[str, ...] = ("kij", "lij", "kij_T")  # its parameters of pairs, with its own mixing rule
    is_slow: bool = False  # to compile for a mixture, so that a comparison takes it only on request
    kij_tables: tuple[str, ...] = ()  # those that it is compared with
    fitted: tuple[str, ...] = ()  # by default, for a pure fluid. A cubic's are those of its α and its form.
    # The equation that it would only repeat for these components, if any.
    repeats: Callable[[Components], str | None] = lambda _: None
    substance: Callable[[Component], Component] | None = None  # what it takes for the databank's


def _light_only(components: Components) -> str | None:
    return None if (components.omega > HEAVY_OMEGA).any() else "PR"


_SEGMENTS, _KIJ = ("m", "sigma", "epsilon_k"), ("kij", "kij_T")
# A pure fluid's data hardly determine its association, or a reference equation's many coefficients.
_TRAITS: dict[type, Traits] = {
    equations.PengRobinson: Traits(kij_tables=("chemsep",)),
    equations.PengRobinson78: Traits(kij_tables=("ppr78", "e-ppr78"), repeats=_light_only),
    PatelTeja: Traits("patel_teja"),
    PSRK: Traits(pairs=()),
    CPA: Traits("cpa", needs_set=True, pairs=_KIJ, fitted=("a0", "b", "c1")),
    PCSAFT: Traits("pcsaft", needs_set=True, pairs=_KIJ, fitted=_SEGMENTS),
    SAFTVRMie: Traits(
        "saft_vr_mie",
        needs_set=True,
        pairs=_KIJ,
        fitted=(*_SEGMENTS, "lambda_r"),
        substance=as_fitted,
        is_slow=True,
    ),
    **dict.fromkeys((Reference, GERG2008), Traits(pairs=(), fitted=("T_reducing", "rho_reducing"))),
}


def traits(equation: type) -> Traits:
    return next((_TRAITS[cls] for cls in equation.__mro__ if cls in _TRAITS), Traits())


def substances_for(equation: type, substances: Sequence[Component]) -> list[Component]:
    """What the equation would have made of their names."""
    own = traits(equation).substance
    return list(map(own, substances) if own else substances)


def equation_for(kij_table: str) -> Any:
    """The equation that a table of k_ij was made for."""
    return next(equation for equation, about in _TRAITS.items() if kij_table in about.kij_tables)


def _named(*listed: type[BuiltIn]) -> dict[str, Any]:
    return {equation.short_name: equation for equation in listed}


# These need nothing but Tc, Pc and ω, and are what `--eos all` means.
CUBICS = _named(
    equations.VanDerWaals,
    equations.RedlichKwong,
    equations.Wilson,
    equations.SoaveRedlichKwong,
    equations.PengRobinson,
    equations.HarmensKnapp,
    equations.SchmidtWenzel,
    PatelTeja,
)
EQUATIONS = CUBICS | _named(equations.PengRobinson78, PSRK, CPA, PCSAFT, SAFTVRMie)
# These hold only for the fluids of their own tables, and are what the others are measured against.
REFERENCES = _named(Reference, GERG2008)
BUILT_IN = EQUATIONS | REFERENCES
