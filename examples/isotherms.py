"""Draw propane's isotherms over its saturation dome, into isotherms.png."""

import numpy as np
from matplotlib.figure import Figure

import jaxeos as je

propane = je.PengRobinson("propane")
critical = je.critical_point(propane)
dome = je.saturation(propane, T=critical.T * (1 - np.linspace(0.01, 0.55, 60) ** 2))

T = np.array([300.0, 340.0, 380.0, 420.0])
P = np.linspace(2e5, 80e5, 200)
states = je.state(propane, T=T, P=P[:, None])

figure = Figure(layout="constrained")
ax = figure.subplots()
ax.plot(states.V, P / 1e5, ".", markersize=3, label=[f"{each:g} K" for each in T])
ax.plot(dome.liquid.V, dome.P / 1e5, "k", label="saturation")
ax.plot(dome.vapor.V, dome.P / 1e5, "k")
ax.set(xscale="log", xlabel="Molar volume (m³/mol)", ylabel="Pressure (bar)", title="Propane, Peng–Robinson")
ax.legend()
figure.savefig("isotherms.png", dpi=150)
print("Wrote isotherms.png")
