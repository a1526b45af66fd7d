"""The built-in equations, by their short names."""

from jaxeos.models.builtin import BuiltIn
from jaxeos.models.cubic import equations
from jaxeos.models.cubic.cpa import CPA
from jaxeos.models.cubic.patel_teja import PatelTeja
from jaxeos.models.cubic.psrk import PSRK
from jaxeos.models.multiparameter.equations import GERG2008, Reference
from jaxeos.models.saft.pcsaft import PCSAFT

EQUATIONS: dict[str, type[BuiltIn]] = {
    equation.short_name: equation
    for equation in (
        equations.VanDerWaals,
        equations.RedlichKwong,
        equations.Wilson,
        equations.SoaveRedlichKwong,
        equations.PengRobinson,
        equations.HarmensKnapp,
        equations.SchmidtWenzel,
        PatelTeja,
        PCSAFT,
    )
}
MORE_EQUATIONS: dict[str, type[BuiltIn]] = {
    equation.short_name: equation for equation in (equations.PengRobinson78, PSRK, CPA)
}
# These hold only for the fluids of their own tables, and are what the others are measured against.
REFERENCES: dict[str, type[BuiltIn]] = {equation.short_name: equation for equation in (Reference, GERG2008)}
BUILT_IN = EQUATIONS | MORE_EQUATIONS | REFERENCES
