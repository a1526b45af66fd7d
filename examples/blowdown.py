"""Blow down a vessel of rich gas by flashes at U and V, and differentiate its lowest temperature.

The gas cools as it expands, liquid condenses, and the wall warms both again. The contents are at equilibrium
throughout. The vessel and k_ij are illustrative. The figure goes to blowdown.png.
"""

import jax
import jax.numpy as jnp
from matplotlib.figure import Figure

import jaxeos as je

VOLUME = 2.0  # m³
WALL = 1.5e6  # its heat capacity, J/K
STEP, STEPS = 2.0, 300  # of Euler's method: their length in s, and their number
DESIGN = {"diameter": 0.008, "heat_transfer": 600.0, "kij": 0.02}  # of the valve, m; from the wall, W/K


def blow_down(diameter, heat_transfer, kij):
    """The contents at each step, as one Flash."""
    model = je.PengRobinson(["methane", "n-butane"], kij=kij)

    def step(carry, _):
        moles, energy, T_wall, before = carry
        total = moles.sum()
        contents = je.flash(model, moles, U=energy / total, V=VOLUME / total, guess=before)
        gas = contents.vapor
        # The valve is choked. 0.66 is the factor of an ideal gas whose Cp/Cv is 1.25.
        mass_flow = 0.66 * jnp.pi / 4 * diameter**2 * jnp.sqrt(gas.P * gas.mass_density)
        vented = STEP * mass_flow / (gas.z @ model.components.molar_mass)
        heat = STEP * heat_transfer * (T_wall - contents.T)
        moles, energy = moles - vented * gas.z, energy - vented * gas.H + heat
        return (moles, energy, T_wall - heat / WALL, contents), contents

    full = je.state(model, T=300.0, P=120e5, z=[0.9, 0.1])
    total, first = VOLUME / full.V, je.flash(model, full.z, U=full.U, V=full.V)
    return jax.lax.scan(step, (total * full.z, total * full.U, full.T, first), length=STEPS)[1]


def lowest_temperature(design):
    history = blow_down(**design)
    return history.T.min(), history


with_gradient = jax.jit(jax.value_and_grad(lowest_temperature, has_aux=True))

if __name__ == "__main__":
    (lowest, history), slope = with_gradient(DESIGN)
    assert history.ok.all()
    time, coldest = STEP * jnp.arange(STEPS), history.T.argmin()
    liquid = 100 * (1 - history.vapor_fraction)
    print(f"Liquid appears after {time[(liquid > 0).argmax()]:.0f} s.")
    print(f"The lowest temperature is {lowest:.2f} K, after {time[coldest]:.0f} s. It changes by")
    print(f"  {slope['diameter'] * 0.001:+.3f} K for each mm of the valve's diameter,")
    print(f"  {slope['heat_transfer'] * 100:+.3f} K for each 100 W/K from the wall,")
    print(f"  {slope['kij'] * 0.01:+.3f} K for each 0.01 of k_ij.")

    curves = {"P (bar)": history.P / 1e5, "T (K)": history.T, "Liquid (mol %)": liquid}
    figure = Figure(figsize=(11, 3.4), layout="constrained")
    for ax, (label, values) in zip(figure.subplots(1, 3), curves.items(), strict=True):
        ax.plot(time, values)
        ax.plot(time[coldest], values[coldest], "o", label="coldest")
        ax.set(xlabel="Time (s)", ylabel=label)
    ax.legend()
    figure.savefig("blowdown.png", dpi=120)
    print("Wrote blowdown.png")
