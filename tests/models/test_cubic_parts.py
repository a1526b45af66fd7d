import json
import math

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from support import CUBICS, close, difference

import jaxeos as je
from jaxeos.runtime.packing import pack

TWU = je.Twu(L=0.39, M=0.87, N=1.97)
T = np.array([300.0, 450.0, 600.0])


def twu(Tr, L, M=0.87, N=1.97):
    return Tr ** (N * (M - 1)) * jnp.exp(L * (1 - Tr ** (N * M)))


def alpha_of(model, Tr):
    """α as F shows it: the attraction is all that F has beyond that of hard cores, and α is 1 at Tc."""

    def attraction(T):
        F = jax.vmap(lambda T: model.F(T, 1e-3, np.ones(1)))(T)
        return T * (F + jnp.log1p(-model.min_volume(300.0, np.ones(1)) / 1e-3))

    found = jax.jit(attraction)(np.append(Tr, 1.0) * model.Tc[0])
    return found[:-1] / found[-1]


@pytest.mark.parametrize("equation", CUBICS)
def test_every_cubic_takes_twus_alpha_and_a_shift(equation):
    Tr = np.array([0.4, 0.9, 2.5])
    expected = Tr ** (1.97 * -0.13) * np.exp(0.39 * (1 - Tr ** (1.97 * 0.87)))
    model = equation("water", alpha=TWU, shift=-2e-6)
    assert "m" not in model.parameters
    close(alpha_of(model, Tr), expected, 1e-12)


def test_mathias_copeman_uses_only_c1_above_the_critical_temperature():
    model = je.PengRobinson("water", alpha=je.MathiasCopeman(0.9, -0.3, 0.4))
    expected = [(1 + 0.9 / 2 - 0.3 / 4 + 0.4 / 8) ** 2, (1 - 0.9 * 0.5) ** 2]
    close(alpha_of(model, [0.25, 2.25]), expected, 1e-12)
    bare = je.PengRobinson("water", alpha=je.MathiasCopeman())
    close([bare.c1, bare.c2, bare.c3], [je.PengRobinson("water").m, [0], [0]])


def test_a_users_alpha_has_named_parameters():
    model = je.PengRobinson("water", alpha=twu, L=0.39)
    assert repr(model) == "PengRobinson(['water'], alpha=twu, L=[0.39], M=[0.87], N=[1.97])"
    close(alpha_of(model, [0.5, 2.0]), twu(np.array([0.5, 2.0]), 0.39), 1e-12)

    def F(N):
        return model.replace(N=N).F(400.0, 1e-3, np.ones(1))

    close(jax.jit(jax.grad(F))(1.9), difference(jax.jit(F), 1.9, 1e-3), 1e-8)


def test_a_users_alpha_sees_one_component_and_its_constants():
    def soave(Tr, omega):
        return (1 + jnp.polyval(jnp.array([-0.26992, 1.54226, 0.37464]), omega) * (1 - Tr**0.5)) ** 2

    own, usual = (je.PengRobinson(["methane", "water"], alpha=alpha) for alpha in (soave, None))
    close(*jax.jit(lambda: [model.F(400.0, 1e-3, np.ones(2)) for model in (own, usual)])(), 1e-13)


@pytest.mark.parametrize(("equation", "tolerance"), [(je.PengRobinson, 0.01), (je.PatelTeja, 0.04)])
def test_twus_defaults_give_back_the_acentric_factor(equation, tolerance):
    for fluid in ("methane", "n-butane", "n-octane"):
        model = equation(fluid, alpha=je.Twu())
        P = je.saturation(model, T=0.7 * model.Tc[0]).P
        close(-np.log10(P / model.Pc[0]) - 1, model.omega[0], 0, tolerance)


def test_twus_alpha_keeps_its_derivatives_far_above_the_critical_point():
    model = je.PengRobinson(["helium", "water"], alpha=TWU)
    assert np.isfinite(jax.jit(jax.hessian(model.F))(3000.0, 1e-3, np.ones(2)))


def test_a_shift_moves_volume_and_enthalpy_but_not_the_saturation_pressure():
    plain, shifted = (je.saturation(je.PatelTeja("water", shift=shift), T=T) for shift in (0.0, 3e-6))
    close([shifted.P, shifted.dH_vap], [plain.P, plain.dH_vap], 1e-10)
    for before, after in ((plain.liquid, shifted.liquid), (plain.vapor, shifted.vapor)):
        close(after.V, before.V - 3e-6, 1e-10)
        close(after.H, before.H - 3e-6 * plain.P, 1e-10, 1e-8)
        close([after.S, after.Cp], [before.S, before.Cp], 1e-9)
    critical = je.critical_point(je.PatelTeja("water", zeta_c=0.3, shift=3e-6))
    close(critical.V, 0.3 * je.R * critical.T / critical.P - 3e-6)


def test_a_shift_leaves_the_phases_of_a_mixture_as_they_were():
    model, shift = je.PengRobinson(["methane", "n-butane"], kij=0.02, lij=0.01), np.array([-4e-6, 9e-6])
    plain, shifted = (je.flash(m, [0.6, 0.4], T=280.0, P=4e6) for m in (model, model.replace(shift=shift)))
    close([shifted.x, shifted.y], [plain.x, plain.y], 1e-8)
    close(shifted.liquid.V, plain.liquid.V - plain.x @ shift, 1e-8)
    close(shifted.liquid.ln_phi, plain.liquid.ln_phi - shift * 4e6 / (je.R * 280.0), 1e-8)


def test_a_traced_shift_beyond_the_covolume_is_invalid():
    model = je.PatelTeja("water")
    valid = jax.jit(lambda shift: model.replace(shift=shift)._is_valid())
    assert valid(1e-6) and not valid(1e-4)


def test_programs_are_shared_by_values_and_not_by_alphas():
    def layout(**options):
        return pack(je.PengRobinson("water", **options))[0]

    assert layout(alpha=TWU) is layout(alpha=je.Twu(), shift=1e-6)
    names = {layout(alpha=alpha).portable_name for alpha in (None, TWU, je.MathiasCopeman())}
    assert len(names - {None}) == 3
    assert layout(alpha=twu, L=0.3).portable_name is None


def test_a_set_gives_way_to_another_alpha():
    model = je.PatelTeja("water", parameters="mota_vsat", alpha=TWU)
    assert repr(model) == "PatelTeja(['water'], alpha=Twu(L=[0.39], M=[0.87], N=[1.97]), zeta_c=[0.271449])"


@pytest.mark.parametrize("alpha", [je.Twu(L=[None, 0.4]), je.MathiasCopeman(0.9, 0.1, [0.2, 0.3])])
def test_named_alphas_are_saved(alpha, tmp_path):
    model = je.PengRobinson(["methane", "water"], alpha=alpha, shift=[1e-6, 0.0])
    je.save(model, tmp_path / "m.json")
    for code in ((), (twu,)):
        loaded = je.load(tmp_path / "m.json", *code)
        assert repr(loaded) == repr(model) and pack(loaded)[0] is pack(model)[0]
        np.testing.assert_array_equal(pack(loaded)[1], pack(model)[1])


def test_a_users_alpha_is_not_taken_for_the_built_in_of_its_name(tmp_path):
    path = tmp_path / "m.json"
    je.save(je.PengRobinson("water", alpha=twu, L=0.3, N=2.0), path)
    with pytest.raises(je.InputError, match="code of twu"):
        je.load(path)
    document = json.loads(path.read_text())
    del document["parameters"]["shift"], document["parameters"]["M"]
    path.write_text(json.dumps(document))
    assert repr(je.load(path, twu)) == "PengRobinson(['water'], alpha=twu, L=[0.3], M=[0.87], N=[2.0])"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"alpha": TWU, "m": 0.7}, "takes no argument 'm'"),
        ({"alpha": TWU, "L": 0.3}, "give it once"),
        ({"L": 0.3}, "takes no argument 'L'"),
        ({"alpha": je.Twu(L=[0.1, 0.2])}, "each of the 1"),
        ({"alpha": je.Twu(N=np.nan)}, "N must be finite"),
        ({"alpha": "twu"}, "alpha must be"),
        ({"alpha": twu}, "twu needs L"),
        ({"alpha": lambda Tr: math.exp(Tr)}, "jnp.exp"),
        ({"alpha": lambda Tr: jnp.stack([Tr, Tr])}, "one real number"),
        ({"alpha": lambda Tr, *rest: Tr}, "name of its own"),
        ({"alpha": lambda Tr, shift=1.0: Tr}, "named shift"),
        ({"alpha": lambda Tr, omega=1.0: Tr}, "named omega"),
        ({"shift": 3.0}, "below the co-volume b, which is 1.897e-05"),
    ],
)
def test_bad_parts(options, message):
    with pytest.raises(je.InputError, match=message):
        je.PengRobinson("water", **options)


def test_an_alpha_may_not_hide_a_traced_value():
    with pytest.raises(je.InputError, match="one of its arguments"):
        jax.grad(lambda k: je.PengRobinson("water", alpha=lambda Tr: Tr**k).Tc[0])(1.0)
