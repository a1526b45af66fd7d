"""Redraw the six diagrams of Ourique & Correa (2018) with Peng–Robinson, into ourique_diagrams.png.

The paper's envelopes leave out their critical points. It prints no k_ij, so these are typical values, and
the constants are those of the shipped table.
"""

import warnings

import numpy as np
from matplotlib.figure import Figure

import jaxeos as je

# Every stretch that is not stable is marked in the figure.
warnings.simplefilter("ignore", je.FailedPointWarning)

# The captured CO2 has no nitrogen or methane. With them at zero it shares the natural gas's compiled program.
impurities = np.zeros((5, 5))
impurities[0, 1:3] = impurities[1:3, 0] = 0.14, 0.11
mixtures = {
    "1a": (je.PengRobinson(["methane", "n-butane"]), [99.85, 0.15]),
    "1b": (
        je.PengRobinson(["CO2", "argon", "oxygen", "nitrogen", "methane"], kij=impurities),
        [96.09, 1.93, 1.98, 0, 0],
    ),
    "1c": (
        je.PengRobinson(["nitrogen", "methane", "ethane", "propane", "n-butane"]),
        [1.6, 94.5, 2.6, 0.81, 0.52],
    ),
    "1d": (je.PengRobinson(["CO2", "nitrogen"], kij=-0.017), [90, 10]),
}
diagrams = {name: je.envelope(model, z) for name, (model, z) in mixtures.items()}
for name, envelope in diagrams.items():
    print(f"Figure {name}: critical at {envelope.critical.T:.2f} K and {envelope.critical.P / 1e5:.2f} bar")
diagrams["2a"] = je.txy(je.PengRobinson(["benzene", "p-xylene"]), P=101300.0)
diagrams["2b"] = je.pxy(je.PengRobinson(["CO2", "2-butanol"], kij=0.08), T=363.06)

figure = Figure(figsize=(11, 12), layout="constrained")
for ax, (name, diagram) in zip(figure.subplots(3, 2).flat, diagrams.items(), strict=True):
    je.plot(diagram, ax).set_title(f"Figure {name}", loc="left")
figure.savefig("ourique_diagrams.png", dpi=120)
print("Wrote ourique_diagrams.png")
