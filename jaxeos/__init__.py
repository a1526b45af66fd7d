"""Thermodynamics of real fluids from one Helmholtz energy F(T, V, n), by automatic differentiation.

Everything is SI and molar. Importing jaxeos turns on JAX's 64-bit floats for the whole process.
"""

from jaxeos import activity, mixing
from jaxeos.consistency import check
from jaxeos.constants import R
from jaxeos.diagrams.binary import BinaryDiagram, pxy, txy
from jaxeos.diagrams.charts import Chart, chart
from jaxeos.diagrams.envelope import Envelope, envelope
from jaxeos.diagrams.inversion import InversionCurve, inversion_curve
from jaxeos.equilibrium.binaries.three_phase import ThreePhasePoint, three_phase_point
from jaxeos.equilibrium.boundary import PhaseBoundary, bubble_point, dew_point
from jaxeos.equilibrium.critical import CriticalPoint, critical_point
from jaxeos.equilibrium.flash import Flash, flash
from jaxeos.equilibrium.henry import Henry, henry
from jaxeos.equilibrium.saturation import Saturation, saturation
from jaxeos.equilibrium.stability import Stability, stability
from jaxeos.errors import FailedPointWarning, InputError, JaxeosWarning, RangeWarning
from jaxeos.explanation import explain
from jaxeos.figures import plot
from jaxeos.models.cubic.alpha import MathiasCopeman, Twu
from jaxeos.models.cubic.cpa import CPA
from jaxeos.models.cubic.cubic import Cubic
from jaxeos.models.cubic.equations import (
    HarmensKnapp,
    PengRobinson,
    PengRobinson78,
    RedlichKwong,
    SchmidtWenzel,
    SoaveRedlichKwong,
    VanDerWaals,
    Wilson,
)
from jaxeos.models.cubic.patel_teja import PatelTeja
from jaxeos.models.cubic.psrk import PSRK
from jaxeos.models.model import Model
from jaxeos.models.multiparameter.equations import GERG2008, Reference
from jaxeos.models.saft.association import Association
from jaxeos.models.saft.mie import SAFTVRMie
from jaxeos.models.saft.pcsaft import PCSAFT
from jaxeos.models.saving import load, save
from jaxeos.models.term import Term
from jaxeos.properties.state import State, state
from jaxeos.properties.virial import Virial, virial
from jaxeos.runtime.processes import distribute
from jaxeos.runtime.programs import backends
from jaxeos.status import Phase, Status
from jaxeos.substances.component import Component
from jaxeos.substances.lookup import component
from jaxeos.substances.mixture_files import read_composition, read_kij

__version__ = "0.1.0"

__all__ = [
    "CPA",
    "GERG2008",
    "PCSAFT",
    "PSRK",
    "Association",
    "BinaryDiagram",
    "Chart",
    "Component",
    "CriticalPoint",
    "Cubic",
    "Envelope",
    "FailedPointWarning",
    "Flash",
    "HarmensKnapp",
    "Henry",
    "InputError",
    "InversionCurve",
    "JaxeosWarning",
    "MathiasCopeman",
    "Model",
    "PatelTeja",
    "PengRobinson",
    "PengRobinson78",
    "Phase",
    "PhaseBoundary",
    "R",
    "RangeWarning",
    "RedlichKwong",
    "Reference",
    "SAFTVRMie",
    "Saturation",
    "SchmidtWenzel",
    "SoaveRedlichKwong",
    "Stability",
    "State",
    "Status",
    "Term",
    "ThreePhasePoint",
    "Twu",
    "VanDerWaals",
    "Virial",
    "Wilson",
    "activity",
    "backends",
    "bubble_point",
    "chart",
    "check",
    "component",
    "critical_point",
    "dew_point",
    "distribute",
    "envelope",
    "explain",
    "flash",
    "henry",
    "inversion_curve",
    "load",
    "mixing",
    "plot",
    "pxy",
    "read_composition",
    "read_kij",
    "saturation",
    "save",
    "stability",
    "state",
    "three_phase_point",
    "txy",
    "virial",
]
