"""Choose the two pressures of a two-stage CO2 heat pump by gradient, and draw its cycle.

Above the critical point the gas cooler's pressure is free. Raising it takes more heat from the gas, and
costs work. A flash tank between the two valves sends its vapour straight to the second compressor, and its
pressure is free too. The figure goes to heat_pump.png.
"""

import jax
import numpy as np
from scipy.optimize import minimize

import jaxeos as je

T_EVAPORATOR, T_COOLED = 258.15, 308.15  # K
EFFICIENCY = 0.75  # isentropic, of each compressor
BAR = 1e5

co2 = je.Reference("CO2", zero="IIR")
suction = je.saturation(co2, T=T_EVAPORATOR).vapor


def compressed(H, S, P):
    """The enthalpy after a compressor, from that and the entropy before it."""
    return H + (je.flash(co2, P=P, S=S).H - H) / EFFICIENCY


def cycle(bars):
    """The heat delivered over the work, and the pressure and enthalpy of each state after the first."""
    P_tank, P_high = bars * BAR
    H_cooled = je.state(co2, T=T_COOLED, P=P_high).H
    tank = je.flash(co2, P=P_tank, H=H_cooled)
    H_liquid, low_flow = tank.liquid.H, 1 - tank.vapor_fraction
    H_first = compressed(suction.H, suction.S, P_tank)
    H_mixed = H_cooled + low_flow * (H_first - H_liquid)  # the first stage's gas, with the tank's vapour
    H_second = compressed(H_mixed, je.flash(co2, P=P_tank, H=H_mixed).S, P_high)
    work = low_flow * (H_first - suction.H) + H_second - H_mixed
    return (H_second - H_cooled) / work, [
        (P_tank, H_first),
        (P_tank, H_mixed),
        (P_high, H_second),
        (P_high, H_cooled),
        (P_tank, H_cooled),
        (P_tank, H_liquid),
        (suction.P, H_liquid),
    ]


loss = jax.value_and_grad(lambda bars: -cycle(bars)[0])
found = minimize(
    loss, [45.0, 95.0], jac=True, bounds=[(30, 70), (80, 130)], options={"gtol": 1e-6, "ftol": 0}
)
best = found.x
print(f"COP {-found.fun:.4f}, with the tank at {best[0]:.2f} bar and the gas cooler at {best[1]:.2f} bar")
print(f"{found.nfev} gradients, of which the last is {np.abs(found.jac).max():.0e} per bar")

# A check that takes no derivative: every design on a ring of 0.1 bar round the optimum is worse.
angles = np.linspace(0, 2 * np.pi, 12, endpoint=False)
ring = best[:, None] + 0.1 * np.array([np.cos(angles), np.sin(angles)])
assert (cycle(ring)[0] < -found.fun).all()

states = dict(enumerate([suction, *(je.flash(co2, P=P, H=H) for P, H in cycle(best)[1])], 1))
print("\n   P (bar)  T (°C)  h (kJ/kg)")
for number, s in states.items():
    print(f"{number}{s.P / BAR:9.2f}{s.T - 273.15:8.1f}{s.per_mass.H / 1e3:11.1f}")

chart = je.chart(co2, "PH", T=(233.15, 413.15), P=(10 * BAR, 150 * BAR), celsius=True)
chart = chart.with_path(states, closed=True, label="Cycle")
chart = chart.with_path([states[6], states[3]], label="Vapor from the tank")
je.plot(chart).figure.savefig("heat_pump.png", dpi=100)
print("\nWrote heat_pump.png")
