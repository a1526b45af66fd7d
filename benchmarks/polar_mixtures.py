"""Seeded binaries and ternaries for the excess-Gibbs rules, predicted k_ij, CPA and the SAFT equations.

Most split into two liquids. Parameters that are drawn at random span the usual sizes, and describe no data.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
from judge_energy import Energy
from judge_fluid import normalized
from sweep_mixtures import Mixture

import jaxeos as je

Random = np.random.Generator

# Two that associate come first, so that the mixtures of a model share its programs.
ASSOCIATING = [
    ("water", "ethanol", "n-hexane"),
    ("water", "methanol", "CO2"),
    ("water", "ethanol", "toluene"),
    ("water", "methanol", "propane"),
    ("methanol", "ethanol", "n-decane"),
    ("water", "methanol", "methane"),
    ("methanol", "water", "ethane"),
]
POLAR = [
    *ASSOCIATING,
    ("water", "1-butanol", "methane"),
    ("methanol", "n-hexane", "CO2"),
    ("water", "acetone", "n-heptane"),
    ("methanol", "ethane", "nitrogen"),
]
OILS = [
    ("CO2", "n-hexadecane", "methane"),
    ("nitrogen", "ethane", "n-decane"),
    ("methane", "hydrogen sulfide", "CO2"),
    ("CO2", "n-eicosane", "ethane"),
    ("methane", "n-hexane", "benzene"),
]
WET_OILS = [
    ("water", "n-decane", "CO2"),
    ("water", "toluene", "hydrogen"),
    ("water", "hydrogen sulfide", "methane"),
    ("water", "n-hexane", "nitrogen"),
    ("hydrogen", "ethylene", "methane"),
]
# One that associates, a quadrupole, and a dipole that bonds with the first.
MOMENTS = [
    (first, second, third)
    for first in ("water", "ethanol")
    for third in ("acetone", "dimethyl ether")
    for second in ("CO2", "benzene")
]
# m, sigma, epsilon_k, mu, q, kappa_ab and epsilon_k_ab: published values, rounded.
_SEGMENTS = {
    "water": (1.066, 3.001, 366.5, 0, 0, 0.0349, 2501),
    "ethanol": (2.887, 2.958, 187.3, 0, 0, 0.0553, 2462),
    "acetone": (2.745, 3.274, 233.0, 2.88, 0, 0, 0),
    "dimethyl ether": (2.263, 3.272, 210.3, 1.3, 0, 0, 0),
    "CO2": (1.513, 3.187, 163.3, 0, 4.4, 0, 0),
    "benzene": (2.246, 3.785, 296.2, 0, 5.59, 0, 0),
}


def _matrix(names: list[str], random: Random, low: float, high: float) -> np.ndarray:
    return random.uniform(low, high, (len(names),) * 2) * (1 - np.eye(len(names)))


def _kij(names: list[str], random: Random, low: float = -0.05, high: float = 0.1) -> np.ndarray:
    upper = np.triu(_matrix(names, random, low, high))
    return upper + upper.T


def _nrtl(names: list[str], random: Random) -> je.activity.NRTL:
    return je.activity.NRTL(bij=_matrix(names, random, -100, 1100), alphaij=random.uniform(0.2, 0.4))


def _huron_vidal(names: list[str], random: Random) -> je.Model:
    return je.PengRobinson(names, mixing=je.mixing.HuronVidal(_nrtl(names, random)))


def _mhv1(names: list[str], random: Random) -> je.Model:
    r = np.array([each.Tc / each.Pc for each in map(je.component, names)]) * 3.2e4
    uniquac = je.activity.UNIQUAC(r=r, q=0.6 + 0.7 * r, bij=_matrix(names, random, -400, 80))
    return je.PengRobinson(names, mixing=je.mixing.MHV1(uniquac))


def _mhv2(names: list[str], _: Random) -> je.Model:
    return je.SoaveRedlichKwong(names, mixing=je.mixing.MHV2(je.activity.UNIFAC(table="PSRK")))


def _wong_sandler(names: list[str], random: Random) -> je.Model:
    rule = je.mixing.WongSandler(_nrtl(names, random))
    return je.PengRobinson(names, mixing=rule, kij=_kij(names, random, 0.0, 0.4))


def _polar_pcsaft(names: list[str], random: Random) -> je.Model:
    keys = "m", "sigma", "epsilon_k", "mu", "q", "kappa_ab", "epsilon_k_ab"
    values = dict(zip(keys, np.array([_SEGMENTS[name] for name in names], float).T, strict=True))
    first, second = 1.0 * (values["kappa_ab"] > 0), 1.0 * (values["mu"] > 0)
    pair = np.outer(first, second) + np.outer(second, first)
    bond = {"kappa_ab_ij": pair * values["kappa_ab"][0], "epsilon_k_ab_ij": pair * random.uniform(1200, 2100)}
    return je.PCSAFT(names, **values, **bond, na=first, nb=first + second, kij=_kij(names, random))


def _with_kij(equation: type[je.Model], names: list[str], random: Random) -> je.Model:
    return equation(names, kij=_kij(names, random))


MODELS: dict[str, tuple[list[tuple[str, str, str]], Callable[[list[str], Random], je.Model]]] = {
    "HuronVidal": (POLAR, _huron_vidal),
    "MHV1": (POLAR, _mhv1),
    "MHV2": (POLAR, _mhv2),
    "WongSandler": (POLAR, _wong_sandler),
    "PSRK": (POLAR, lambda names, _: je.PSRK(names)),
    "PPR78": (OILS, lambda names, _: je.PengRobinson78(names, kij="ppr78")),
    "E-PPR78": (WET_OILS, lambda names, _: je.PengRobinson78(names, kij="e-ppr78")),
    "CPA": (ASSOCIATING, partial(_with_kij, je.CPA)),
    "PolarPCSAFT": (MOMENTS, _polar_pcsaft),
    "SAFTVRMie": (ASSOCIATING, partial(_with_kij, je.SAFTVRMie)),
}


@dataclass(frozen=True)
class PolarMixture(Mixture):
    given: je.Model

    @property
    def model(self) -> je.Model:
        return self.given

    @cached_property
    def fluid(self) -> Energy:
        return Energy.of(self.model)

    @property
    def constants(self) -> dict[str, str]:
        return {}


def make_model(eos: str, number: int, random: Random, without: int | None = None) -> je.Model:
    """Of a ternary, or of the binary without the component in this place."""
    systems, make = MODELS[eos]
    return make(
        [name for place, name in enumerate(systems[number % len(systems)]) if place != without], random
    )


def make_mixture(eos: str, number: int, random: Random) -> PolarMixture:
    """A third are binaries, with a mole fraction of zero, and a sixth have a trace."""
    model, z = make_model(eos, number, random), random.dirichlet(np.full(3, 2.0))
    z[random.integers(3)] *= random.choice([0, 0, 10 ** random.uniform(-12, -4), 1, 1, 1])
    return PolarMixture(eos, list(model.components.names), normalized(z), model)
