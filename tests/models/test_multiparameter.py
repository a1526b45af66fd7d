"""The reference equations and GERG-2008 at (T, V), where no solver stands between them and the numbers."""

import warnings

import jax
import numpy as np
import pytest
from numpy.testing import assert_allclose
from support import records

import jaxeos as je

VALUES = records("multiparameter.json")
FLUIDS = dict(VALUES["fluids"])
PER_KILOGRAM = {"IIR": (200e3, 1e3), "ASHRAE": (0, 0), "NBP": (0, 0)}


def energies(model, rows):
    """F of pairs, each as a mixture of all the model's components in which the others are absent."""
    names = list(model.components.names)
    places = {name: names.index(je.Reference(name).components.names[0]) for row in rows for name in row[:2]}
    n = np.zeros((len(rows), len(names)))
    for amounts, (first, second, *_) in zip(n, rows, strict=True):
        amounts[[places[first], places[second]]] = VALUES["share"], 1 - VALUES["share"]
    T, density, expected = np.array([row[2:] for row in rows]).T
    return jax.jit(jax.vmap(model.F))(T, 1 / density, n), expected


def test_the_check_points_of_iapws_95():
    T, density, P, Cv, sound, S = np.array(
        [
            [300, 996.556, 0.0992418352, 4.13018112, 1501.51914, 0.393062643],
            [647, 358, 22.0384756, 6.18315728, 252.145078, 4.32092307],
            [900, 0.241, 0.100062559, 1.75890657, 724.027147, 9.16653194],
        ]
    ).T
    water = je.Reference("water", zero="published")
    s = je.state(water, T=T, V=water.molar_mass[0] / density)
    assert_allclose(
        [s.P / 1e6, s.per_mass.Cv / 1e3, s.speed_of_sound, s.per_mass.S / 1e3], [P, Cv, sound, S], 5e-9
    )


@pytest.mark.filterwarnings("ignore::jaxeos.RangeWarning")
def test_every_fluid_agrees_with_coolprop_on_one_program():
    layouts = set()
    for name, fluid in FLUIDS.items():
        model = je.Reference(name, zero="published")
        T, density, P, Cp, sound, H, S = np.array(fluid["states"]).T
        s = je.state(model, T=T, V=1 / density)
        assert_allclose([s.P, s.Cp, s.speed_of_sound], [P, Cp, sound], 1e-9, err_msg=name)
        assert_allclose([s.H / T, s.S], [H / T, S], 0, 1e-8, err_msg=name)
        assert_allclose([model.Tc[0], model.Pc[0]], fluid["critical"], 1e-8, err_msg=name)
        layouts.add((model.portable_name, *(leaf.shape for leaf in jax.tree.leaves(model))))
    assert len(FLUIDS) == 131 and len(layouts) == 1


def test_every_published_pair_agrees_with_coolprop():
    found, expected = energies(je.Reference(list(FLUIDS), missing_pairs="linear"), VALUES["pairs"])
    assert len(expected) == 840
    assert_allclose(found, expected, 1e-10)


def test_gerg_agrees_with_teqp_and_the_example_of_aga8():
    names, energy, helmholtz = zip(*VALUES["gerg_ideal_gases"], strict=True)
    gas = je.GERG2008(names, zero="published")
    assert_allclose(*energies(gas, VALUES["gerg_pairs"]), 1e-10)
    ideal = jax.jit(jax.vmap(jax.value_and_grad(gas.F_ideal), (None, None, 0)))(500.0, 1 / 40, np.eye(21))
    assert_allclose([ideal[0], -500 * ideal[1]], [helmholtz, energy], 1e-10)
    percent = [77.824, 2, 6, 8, 3, 0.15, 0.3, 0.05, 0.165, 0.215, 0.088, 0.024, 0.015, 0.009]
    z, V = np.array([*percent, 0.4, 0.5, 0.2, 0.01, 0.25, 0.7, 0.1]) / 100, 1 / 12798.28626082062
    slope = jax.jit(jax.grad(gas.F, 1))(400.0, V, z)
    assert_allclose(gas.gas_constant * 400 * (1 / V - slope), 50e6, 1e-12)
    assert len({je.GERG2008(name).portable_name for name in names}) == 1


def test_the_default_zero_is_that_of_every_other_model():
    for name in ("water", "n-undecane", "parahydrogen"):
        s = je.state(je.Reference(name), T=298.15, V=1e3)
        ideal = s.S - s.S_res + s.model.gas_constant * np.log(s.P / 1e5)
        assert_allclose([s.H - s.H_res, ideal], 0, atol=1e-9)


@pytest.mark.parametrize("zero", PER_KILOGRAM)
def test_each_saturated_liquid_has_its_zero_or_is_refused(zero):
    liquids = {name: fluid["zeros"].get(zero) for name, fluid in FLUIDS.items()}
    for name, liquid in (liquids | {"R410A": dict(VALUES["R410A"])[zero]}).items():
        if liquid is None:
            with pytest.raises(je.InputError, match=r"cannot have zero=.*(critical|triple) point"):
                je.Reference(name, zero=zero)
        else:
            s = je.state(je.Reference(name, zero=zero), T=liquid[0], V=1 / liquid[1]).per_mass
            assert_allclose(
                [s.H / liquid[0], s.S], np.divide(PER_KILOGRAM[zero], [liquid[0], 1]), 0, 1e-5, err_msg=name
            )


def test_a_blend_brings_its_composition():
    blend, binary = je.Reference("r-410a"), je.Reference(["R32", "R125"])
    by_mass = blend.z * blend.molar_mass
    assert_allclose(by_mass / by_mass.sum(), 0.5, 1e-6)
    assert binary.z is None and binary.portable_name == blend.portable_name
    own, other = (je.state(blend, T=300.0, V=1e-2, z=z).Cp for z in (None, {"R125": 1, "difluoromethane": 3}))
    assert [own, other] == [je.state(binary, T=300.0, V=1e-2, z=z).Cp for z in (blend.z, [3, 1])]
    with pytest.raises(je.InputError, match="z must have one amount"):
        je.state(binary, T=300.0, V=1e-2)


def test_an_absent_component_leaves_the_pure_fluid_with_finite_slopes():
    binary = je.Reference(["R32", "R125"])
    mixed, pure = je.state(binary, T=300.0, V=1e-2, z=[1, 0]), je.state(je.Reference("R32"), T=300.0, V=1e-2)
    assert_allclose([mixed.Z, mixed.Cv], [pure.Z, pure.Cv], 1e-6)
    assert np.isfinite([mixed.S, *mixed.ln_phi, *mixed.partial_enthalpy]).all()


def test_pair_parameters_and_coefficients_have_exact_gradients():
    blend = je.Reference("R410A")
    start = {"beta_T": 1.01, "gamma_v": 0.99, "F_ij": 0.9, "departure_n": blend.departure_n, "t": blend.t}

    @jax.jit
    def moved(step):
        changed = blend.replace(
            **{name: value * (1 + step[i]) for i, (name, value) in enumerate(start.items())}
        )
        return changed.F(300.0, 1e-4, blend.z)

    differences = [(moved(step) - moved(-step)) / 2e-6 for step in 1e-6 * np.eye(5)]
    assert_allclose(jax.jit(jax.grad(moved))(np.zeros(5)), differences, 1e-6)
    assert np.abs(differences).min() > 1e-4


@pytest.mark.parametrize("fluid", ["water", "CO2"])
def test_the_gradient_in_a_whole_model_is_right_on_the_critical_isochore(fluid):
    model = je.Reference(fluid)
    T, V = 1.02 * model.T_reducing[0], 1 / model.rho_reducing[0]
    with jax.debug_nans():
        gradient, in_V = _pressure_gradient(model, T, V)
    assert all(np.isfinite(leaf).all() for leaf in jax.tree.leaves(gradient))

    def change(name, step):
        value = getattr(model, name)
        return _pressure(model.replace(**{name: value * (1 + step)}), T, V)

    for name in ("n", "t", "special_n", "special_b", "T_reducing", "rho_reducing"):
        along = (getattr(gradient, name) * getattr(model, name)).sum()
        assert_allclose(along, (change(name, 1e-5) - change(name, -1e-5)) / 2e-5, 1e-5)
    assert_allclose(
        in_V * V, (_pressure(model, T, 1.00001 * V) - _pressure(model, T, 0.99999 * V)) / 2e-5, 1e-6
    )


def _pressure(model, T, V):
    return je.state(model, T=T, V=V).P


_pressure_gradient = jax.jit(jax.grad(_pressure, (0, 2)))


def test_a_warning_comes_once_and_only_outside_the_stated_range():
    water, blend = je.Reference("water"), je.Reference("R410A")
    outside = [
        (lambda: je.state(water, T=2500.0, P=1e5).Cp, "from 273.16 to 2000 K.*2500 K"),
        (lambda: je.state(water, T=[2500.0, 900.0, 3000.0], V=1.0).H, "2500 K.*1 more"),
        (lambda: je.state(water, T=900.0, V=1.3e-5), "up to 1000 MPa"),
        (lambda: je.saturation(water, T=270.0).dH_vap, "270 K"),
        (lambda: je.state(blend, T=470.0, V=1.0), "R32 \\+ R125"),
    ]
    for call, words in outside:
        with pytest.warns(je.RangeWarning, match=words) as caught:
            call()
        assert len(caught) == 1
    with warnings.catch_warnings(action="error"):
        assert je.state(water, T=2000.0, P=1e5).Cp > 0 and je.saturation(water, T=273.16).ok
        assert je.state(blend, T=470.0, V=1.0, z=[0, 1]).ok
    assert je.GERG2008("helium").stated_range() == (60, 700, 70e6)
