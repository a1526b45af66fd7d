"""Separate a wellstream into gas, oil and water in three stages, and choose the middle stage's pressure.

The oil of each stage passes through a valve to the next, and cools as it boils. The k_ij are illustrative.
Such values suit the water in the gas and in the oil, and leave far too little gas in the water.
The figure goes to separator.png.
"""

from typing import NamedTuple

import numpy as np
from matplotlib.figure import Figure

import jaxeos as je

WELL = {"water": 30.0, "CO2": 2.0, "methane": 30.0, "propane": 13.0, "n-decane": 25.0}  # mol/s
kij = np.zeros((5, 5))
kij[0, 1:] = kij[1:, 0] = 0.19, 0.48, 0.48, 0.48
kij[1, 2:] = kij[2:, 1] = 0.1
model = je.PengRobinson(list(WELL), kij=kij)


class Stage(NamedTuple):
    drum: je.Flash
    water: float  # mol/s, as are the next two
    oil: float
    gas: float


def train(middle_P):
    inlet = je.flash(model, WELL, T=340.0, P=70e5, max_phases=4)
    assert inlet.n_phases == 3  # They come closest packed first: water, oil and gas.
    stages, oil = [Stage(inlet, *sum(WELL.values()) * inlet.fractions[:3])], inlet.phases[1]
    for P in (middle_P, 1.1e5):
        drum = je.flash(model, oil.z, P=P, H=oil.H)
        assert drum.ok.all()  # Two phases are enough: the little water in the oil leaves with the gas.
        gas = stages[-1].oil * drum.vapor_fraction
        stages.append(Stage(drum, 0.0, stages[-1].oil - gas, gas))
        oil = drum.liquid
    return stages


pressures = np.geomspace(1.5e5, 50e5, 60)
tank_oil = train(pressures)[-1].oil
best = pressures[tank_oil.argmax()]
print(f"The tank gets most oil with the middle stage at {best / 1e5:.1f} bar.\n")

stages = train(best)
print("P (bar)   T (K)   water     oil     gas (mol/s)")
for drum, *flows in stages:
    print(f"{drum.P / 1e5:7.1f}{drum.T:8.1f}", *(f"{flow:7.2f}" for flow in flows))

print("\nMole fractions in the first stage\n              water       oil       gas")
for name, x in zip(WELL, stages[0].drum.compositions[:3].T, strict=True):
    print(f"{name:9}", *(f"{share:9.3g}" for share in x))

figure = Figure(figsize=(6, 4), layout="constrained")
ax = figure.subplots()
ax.plot(pressures / 1e5, tank_oil)
ax.plot(best / 1e5, tank_oil.max(), "o")
ax.set(xlabel="Pressure of the middle stage (bar)", ylabel="Oil to the tank (mol/s)")
figure.savefig("separator.png", dpi=120)
print("\nWrote separator.png")
