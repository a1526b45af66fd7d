"""Thermodynamics of real fluids from one Helmholtz energy F(T, V, n), by automatic differentiation.

Everything is SI and molar. Importing jaxeos turns on JAX's 64-bit floats for the whole process.
"""

from jaxeos.consistency import check
from jaxeos.constants import R
from jaxeos.equilibrium.critical import CriticalPoint, critical_point
from jaxeos.equilibrium.saturation import Saturation, saturation
from jaxeos.errors import FailedPointWarning, InputError, JaxeosWarning, RangeWarning
from jaxeos.figures import plot
from jaxeos.models.cubic.equations import (
    HarmensKnapp,
    PengRobinson,
    RedlichKwong,
    SchmidtWenzel,
    SoaveRedlichKwong,
    VanDerWaals,
    Wilson,
)
from jaxeos.models.cubic.patel_teja import PatelTeja
from jaxeos.models.model import Model
from jaxeos.models.saving import load, save
from jaxeos.properties.state import State, state
from jaxeos.status import Phase, Status
from jaxeos.substances.component import Component
from jaxeos.substances.lookup import component

__version__ = "0.1.0"

__all__ = [
    "Component",
    "CriticalPoint",
    "FailedPointWarning",
    "HarmensKnapp",
    "InputError",
    "JaxeosWarning",
    "Model",
    "PatelTeja",
    "PengRobinson",
    "Phase",
    "R",
    "RangeWarning",
    "RedlichKwong",
    "Saturation",
    "SchmidtWenzel",
    "SoaveRedlichKwong",
    "State",
    "Status",
    "VanDerWaals",
    "Wilson",
    "check",
    "component",
    "critical_point",
    "load",
    "plot",
    "saturation",
    "save",
    "state",
]
