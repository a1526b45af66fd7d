"""Virial coefficients, the inversion curve and Henry's constants, against closed forms and other routes."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest

import jaxeos as je
from tests.support import Berthelot, close, difference

GAS = je.PengRobinson(["methane", "n-butane"])
A, B = 347.0, 9.05e-5
OWN = Berthelot("propane", a=A, b=B)


class Bonded(je.Model):
    """F = ln(1 + Kρ) − ρb·exp(−ρb), with a power written as in the reference equations."""

    K: jax.Array
    power: jax.Array

    def F(self, T, V, n):
        packing = B * n.sum() / V
        bonds = jnp.log(1 + self.K.sum() * jnp.exp(3000 / T) * n.sum() / V)
        return n.sum() * (bonds - jnp.exp(self.power.sum() * jnp.log(packing) - packing))

    def min_volume(self, T, n):
        return B * n.sum()


@pytest.mark.filterwarnings("ignore::jaxeos.FailedPointWarning")
def test_virial_coefficients_of_a_mixture_and_their_derivatives():
    a, b, T = np.array([50.0, A]), np.array([4e-5, B]), np.array([[100.0], [400.0], [3000.0]])
    z, model = np.array([[0.3, 0.7], [1.0, 0.0]]), Berthelot(["methane", "propane"], a=a, b=b)

    def exact(a, z, T):
        return z @ b - (z @ jnp.sqrt(a)) ** 2 / (je.R * T**2) + 1e4 * (z @ b) ** 2

    def found(a, z, T):
        gas = je.virial(model.replace(a=a), z, T=jnp.array([T, -1.0]))
        return jnp.where(gas.ok, gas.B + 1e4 * gas.C, 0.0).sum()

    gas = je.virial(model, z, T=T)
    close(gas.B, z @ b - (z @ a**0.5) ** 2 / (je.R * T**2), 1e-13)
    close(gas.C, np.tile((z @ b) ** 2, (3, 1)), 1e-10)
    slopes = jax.grad(found, (0, 1, 2))(a, z[0], 400.0)
    wanted = jax.jit(jax.grad(lambda a, z, T: exact(a, z / z.sum(), T), (0, 1, 2)))(a, z[0], 400.0)
    close(np.hstack(slopes), np.hstack(wanted), 1e-10)


def test_virial_coefficients_with_a_tiny_radius_of_convergence():
    T = np.geomspace(50.0, 5000.0, 40)
    gas, K = je.virial(Bonded("water", K=1e-6, power=1.0), T=T), 1e-6 * np.exp(3000 / T)
    close(gas.B, K - B, 1e-11)
    close(gas.C, 2 * B**2 - K**2, 1e-10)


def test_virial_coefficients_of_steam_are_teqps():
    steam = je.virial(je.Reference("water"), T=[300.0, 600.0])
    close(steam.B, [-0.0012012992808335858, -0.00010005081887485369], 1e-12)
    close(steam.C, [-4.204191963523075e-06, -2.171287549259194e-09], 1e-10)


def test_an_energy_with_no_virial_series_says_so():
    with pytest.warns(je.FailedPointWarning, match="no limit at zero density"):
        assert np.isnan(je.virial(Bonded("water", K=0.0, power=0.5), T=300.0).B)


def test_the_inversion_curve_has_its_closed_form():
    curve = je.inversion_curve(OWN)
    V, T = np.asarray(curve.V), np.asarray(curve.T)
    assert curve.ok.all() and (np.diff(T) > 0).all()
    close(T**2, 3 * A * (1 - B / V) ** 2 / (je.R * B), 1e-12)
    close(T[-1], (3 * A / (je.R * B)) ** 0.5, 1e-7)
    close(curve.P[0], je.saturation(OWN, T=T[0]).P, 1e-6)
    # With η = b/V, P = √(aR/3b³) η (3 − 4η)/(1 − η), which is highest at η = 1/2.
    highest = (A * je.R / (3 * B**3)) ** 0.5
    close(curve.P.max(), highest, 1e-12)
    close(jax.grad(lambda a: je.inversion_curve(OWN.replace(a=a)).P.max())(A), highest / (2 * A), 1e-7)


def test_a_mixtures_inversion_curve_ends_at_its_bubble_point():
    curve = je.inversion_curve(GAS, [0.8, 0.2])
    close(je.state(GAS, curve.T, curve.P, [0.8, 0.2]).expansivity * curve.T, 1.0, 1e-12)
    close(curve.P[0], je.bubble_point(GAS, [0.8, 0.2], T=curve.T[0]).P, 1e-6)
    (line,) = (line for line in je.plot(curve).get_lines() if line.get_gid() == "Joule–Thomson inversion")
    close(line.get_ydata(), curve.P, 0)
    with pytest.raises(je.InputError, match="one feed z at a time"):
        je.inversion_curve(GAS, np.eye(2))


def test_a_gas_without_attraction_has_no_inversion_curve():
    with pytest.warns(je.FailedPointWarning, match="NO_SOLUTION"):
        assert np.isnan(je.inversion_curve(OWN.replace(a=0.0)).T).all()


def test_henrys_constant_is_the_limit_of_a_dilute_solution():
    T, x = np.array([200.0, 300.0, 420.0]), 1e-9
    dissolved, boiling = je.henry(GAS, "butane", T=T), je.bubble_point(GAS, [x, 1 - x], T=T)
    close(dissolved.P, je.saturation(je.PengRobinson("n-butane"), T=T).P)
    close(dissolved.kH[:, 0], boiling.vapor.fugacity[:, 0] / x, 1e-7)
    # Krichevsky and Kasarnovsky: ln kH rises with pressure by the partial volume over RT.
    squeezed = je.henry(GAS, {"n-butane": 2.0}, T=300.0, P=50e5)
    slope = difference(lambda P: np.log(je.henry(GAS, [0, 1], T=300.0, P=P).kH), 50e5, 1e4)
    close(slope, squeezed.liquid.partial_volume / (je.R * 300.0), 1e-8)


@pytest.mark.filterwarnings("ignore::jaxeos.FailedPointWarning")
def test_henrys_constant_has_derivatives_beside_a_failed_point():
    def total(kij, T):
        return jnp.nansum(je.henry(GAS.replace(kij=kij), "n-butane", T=T).kH[..., 0])

    slope = difference(lambda kij: total(kij, 300.0), 0.02, 1e-4)
    close(jax.grad(total)(0.02, np.array([300.0, -1.0])), slope, 1e-8)


def test_henrys_constant_needs_a_liquid_solvent():
    with pytest.warns(je.FailedPointWarning, match="not a liquid"):
        assert np.isnan(je.henry(GAS, "n-butane", T=420.0, P=1e5).kH).all()
    with pytest.raises(je.InputError, match="solvent has the label 'water', which names none"):
        je.henry(GAS, "water", T=300.0)
    with pytest.raises(je.InputError, match="solvent with its solutes"):
        je.henry(OWN, "propane", T=300.0)
