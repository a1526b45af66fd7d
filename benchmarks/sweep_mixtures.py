"""Seeded random mixtures with water, hydrogen, helium and heavy alkanes, and their constants."""

from dataclasses import asdict, dataclass
from functools import cached_property
from typing import Any

import numpy as np
import sweep_cases
from judge_fluid import Fluid, normalized
from judge_saft import Saft

import jaxeos as je

# Tc (K), Pc (Pa) and ω.
_MORE = {
    "water": (647.096, 22064000.0, 0.3443),
    "hydrogen": (33.145, 1296400.0, -0.219),
    "helium": (5.1953, 228320.0, -0.3836),
    "n-dodecane": (658.0, 1820000.0, 0.574),
    "n-hexadecane": (722.0, 1410000.0, 0.718),
    "n-eicosane": (768.0, 1070000.0, 0.907),
    "n-triacontane": (844.0, 800000.0, 1.307),
}
SUBSTANCES = sweep_cases.SUBSTANCES | _MORE
# m, σ (Å) and ε/k (K) of Gross and Sadowski (2001, 2002), and round values for hydrogen and helium.
SEGMENTS = {
    "water": (1.0656, 3.0007, 366.51),
    "hydrogen": (1.0, 3.0, 20.0),
    "helium": (1.0, 2.6, 5.0),
    "nitrogen": (1.2053, 3.313, 90.96),
    "carbon dioxide": (2.0729, 2.7852, 169.21),
    "methane": (1.0, 3.7039, 150.03),
    "propane": (2.002, 3.6184, 208.11),
    "n-hexane": (3.0576, 3.7983, 236.77),
    "n-decane": (4.6627, 3.8384, 243.87),
    "n-eicosane": (7.9849, 3.9869, 257.75),
}
_WATER_BONDS = 0.034868, 2500.7
# Round values of the usual size for Peng–Robinson. PC-SAFT takes half of each.
_WITH_WATER = {"carbon dioxide": 0.19, "hydrogen sulfide": 0.1}
_WITH_ANY = {"water": 0.48, "helium": 0.2, "hydrogen": 0.05}
# Each size compiles, so absent substances fill a mixture up to the next.
SIZES = {"PR": (2, 5, 10), "PCSAFT": (4,)}
_SAFT_EVERY = 20


def _kij() -> np.ndarray:
    names, known = list(SUBSTANCES), list(sweep_cases.SUBSTANCES)
    # A heavier alkane has decane's.
    like = [known.index(name if name in known else "n-decane") for name in names]
    kij = sweep_cases.fluid_of(known).kij[np.ix_(like, like)]
    for name, value in reversed(_WITH_ANY.items()):
        row = [_WITH_WATER.get(other, value) if name == "water" else value for other in names]
        kij[names.index(name)] = kij[:, names.index(name)] = row
    return kij * (1 - np.eye(len(names)))


@dataclass(frozen=True)
class Mixture:
    eos: str
    names: list[str]
    z: np.ndarray

    @cached_property
    def fluid(self) -> Fluid:
        """The judge's."""
        everything = Fluid(*np.transpose(list(SUBSTANCES.values())), _kij())
        cubic = everything.only(np.array([list(SUBSTANCES).index(name) for name in self.names]))
        if self.eos == "PR":
            return cubic
        rows = [(*SEGMENTS[name], *np.multiply(_WATER_BONDS, name == "water")) for name in self.names]
        return Saft(cubic.Tc, cubic.Pc, cubic.omega, cubic.kij / 2, *np.transpose(rows))

    @cached_property
    def constants(self) -> dict[str, Any]:
        """All that makes the model, as JSON. The heat capacities are made up, and grow with size and T."""
        values, size = asdict(self.fluid), self.fluid.b / 3e-5
        values["cp_ideal"] = np.column_stack([2.5 + size, 0.005 * size])
        if self.eos == "PCSAFT":
            values["na"] = values["nb"] = 1.0 * (values["kappa_ab"] > 0)
        return {name: value.tolist() for name, value in values.items()}

    @property
    def model(self) -> je.Model:
        values = dict(self.constants)
        own = {name: values.pop(name) for name in ("Tc", "Pc", "omega", "cp_ideal")}
        components = [
            je.Component(name, **{key: own[key][i] for key in own}) for i, name in enumerate(self.names)
        ]
        return (je.PengRobinson if self.eos == "PR" else je.PCSAFT)(components, **values)

    def conditions(self, count: int, random: np.random.Generator) -> np.ndarray:
        """Rows of ln T and ln P, from 0.01 to 1000 bar. Half are cool, where phases abound."""
        mean, highest = self.z @ self.fluid.Tc, self.fluid.Tc[self.z > 0].max()
        is_wet = "water" in np.array(self.names)[self.z > 0]
        coldest = max(
            260.0 if is_wet else max(0.4 * mean, 0.25 * highest, 20.0), 200.0 * ("SAFT" in self.eos)
        )
        anywhere = np.log([coldest, 1e3]), np.log([max(1.15 * highest, 1.6 * coldest), 1e8])
        cool = np.log([coldest, 1e5]), np.log([1.8 * coldest, 2e7])
        both = (random.uniform(*box, (count, 2)) for box in (anywhere, cool))
        return np.where(random.random((count, 1)) < 0.5, *both)


def make_mixture(number: int, random: np.random.Generator) -> Mixture:
    """Over half are wet, and each has at least one of water, hydrogen, helium and a heavy alkane."""
    eos = "PCSAFT" if number % _SAFT_EVERY == _SAFT_EVERY - 1 else "PR"
    known = list(SEGMENTS if eos == "PCSAFT" else SUBSTANCES)
    size = random.integers(2, 5) if eos == "PCSAFT" else random.choice([2, 2, 3, 3, 4, 5, 5, 6, 8, 10])
    first = "water" if random.random() < 0.55 else random.choice([name for name in known if name in _MORE])
    others = [name for name in random.permutation(known).tolist() if name not in (first, "water")]
    names = [str(first), *others[: size - 1]]
    z = random.dirichlet(np.full(size, random.choice([0.5, 2.0])))
    if eos == "PR" and size > 3 and random.random() < 0.25:
        # Much carbon dioxide is a third liquid beside water and a heavy oil.
        flood = [
            "carbon dioxide",
            "water",
            str(random.choice(["n-hexadecane", "n-eicosane", "n-triacontane"])),
        ]
        flood.append(str(random.choice(["methane", "nitrogen", "hydrogen", "helium"])))
        names, z[0] = list(dict.fromkeys(flood + names))[:size], 2.0
    elif random.random() < 0.3:
        z *= np.exp(-np.array([SUBSTANCES[name][0] for name in names]) / random.uniform(80, 200))
    z = normalized(z)
    if random.random() < 0.25:
        z[random.integers(size)] = 10 ** random.uniform(-12, -4)
    # PC-SAFT's program depends on which components associate, so water is always its first.
    if eos == "PCSAFT" and first != "water":
        names, z = ["water", *names[:3]], np.append(0.0, z[:3])
    extra = min(padded for padded in SIZES[eos] if padded >= len(z)) - len(z)
    order = np.arange(len(z) + extra) if eos == "PCSAFT" else random.permutation(len(z) + extra)
    names += [name for name in others if name not in names][:extra]
    return Mixture(eos, [names[i] for i in order], normalized(np.pad(z, (0, extra)))[order])
