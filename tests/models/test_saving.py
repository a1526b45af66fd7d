import json
import re
from pathlib import Path
from typing import Any

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
import pytest
from support import CUBICS

import jaxeos as je
from jaxeos.models import saving

FILES = Path(__file__).parent / "files"


class Berthelot(je.Model):
    a: jax.Array
    b: jax.Array

    def F(self, T, V, n):
        return -n.sum() * jnp.log1p(-(n @ self.b) / V) - (n @ jnp.sqrt(self.a)) ** 2 / (je.R * T**2 * V)

    def min_volume(self, T, n):
        return n @ self.b


class Holder(Berthelot):
    held: Any = None
    setting: Any = eqx.field(static=True, default="plain")


class Term(eqx.Module):
    weight: jax.Array


def linear_alpha(Tr, m):
    return 1 + m * (1 - Tr)


class Tuned(je.PengRobinson):
    factor: jax.Array

    def __init__(self, factor):
        super().__init__(["methane", "ethane"], kij=0.01)
        self.factor, self._alpha = factor, linear_alpha


@pytest.fixture
def path(tmp_path):
    return tmp_path / "model.json"


def assert_round_trip(model, path, *code):
    je.save(model, path)
    loaded = je.load(path, *code)
    assert jax.tree.structure(loaded) == jax.tree.structure(model)
    assert [one.to_dict() for one in loaded.components] == [one.to_dict() for one in model.components]
    # The last leaf of the components is no constant: it stands for their text, which is compared above.
    twin = eqx.tree_at(lambda m: m.components._keys, loaded, model.components._keys)
    for new, old in zip(jax.tree.leaves(twin), jax.tree.leaves(model), strict=True):
        new, old = np.asarray(new), np.asarray(old)
        assert (new.dtype, new.shape, new.tobytes()) == (old.dtype, old.shape, old.tobytes())
    return loaded


def refusal(path, *code):
    with pytest.raises(je.InputError) as caught:
        je.load(path, *code)
    message = str(caught.value)
    assert path.name in message and message.isprintable() and len(message) < 600
    return message


@pytest.mark.parametrize("equation", CUBICS)
def test_every_equation_returns_bit_for_bit(equation, path):
    random = np.random.default_rng(1)
    pairs = np.triu(random.uniform(-0.1, 0.1, (3, 3)), 1)
    pairs += pairs.T
    model = equation(["methane", "CO2", "water"], kij=pairs, lij=pairs / 3, kij_T=pairs / 700)
    assert_round_trip(model.replace(Tc=random.uniform(200, 600, 3)), path)
    assert_round_trip(equation("helium"), path)


@pytest.mark.parametrize("equation", CUBICS)
def test_absent_parameters_take_their_defaults(equation, path):
    model = equation(["methane", "ethane"])
    je.save(model, path)
    path.write_text(json.dumps(json.loads(path.read_bytes()) | {"parameters": {}}))
    np.testing.assert_equal(je.load(path)._values, model._values)


def test_a_parameter_still_follows_omega(path):
    loaded = assert_round_trip(je.PengRobinson(["methane", "ethane"], m=[None, 0.5]), path)
    assert json.loads(path.read_bytes())["parameters"]["m"] == [None, 0.5]
    assert loaded.replace(omega=0.0).m.tolist() == [0.37464, 0.5]


def test_names_are_text_and_are_never_looked_up(path):
    fluids = [je.Component(name, Tc=300.0, Pc=4e6) for name in ("water", 'ação "\\\n\ud800')]
    loaded = assert_round_trip(je.VanDerWaals(fluids).replace(Vc=1e-4), path)
    assert np.isnan([loaded.molar_mass, loaded.Zc]).all()
    assert "ação" in path.read_text(encoding="utf-8")


def test_a_named_set_keeps_its_constants(path):
    assert_round_trip(je.PatelTeja("water", parameters="mota_vsat").near_critical(620.0), path)


@pytest.mark.parametrize(
    ("held", "setting"),
    [
        (np.array([[1, 0]], np.int32), 3),
        (jnp.array([True, False]), 0.1),
        ({"rows": [jnp.ones((2, 1)) / 3, (jnp.zeros((0, 3)), None)], "tuple": "text"}, (1, 2.0, "x", True)),
        (Term(jnp.array(0.1, jnp.float32)), None),
        (je.PatelTeja("water", m=0.7), False),
    ],
)
def test_fields_of_a_users_model(held, setting, path):
    model = Holder("propane", a=347 / 3, b=9.05e-5, held=held, setting=setting)
    assert repr(assert_round_trip(model, path, Term, Holder).setting) == repr(setting)


def test_a_subclass_of_a_built_in_needs_its_code(path):
    assert type(assert_round_trip(Tuned(1.1), path, Tuned, linear_alpha)) is Tuned
    assert "je.load(path, Tuned)" in refusal(path, je.PengRobinson)
    assert "linear_alpha" in refusal(path, Tuned)


def test_version_1_files_keep_loading():
    gas = je.load(FILES / "mixture_v1.json")
    assert (type(gas), gas.components.names) == (je.PengRobinson, ("methane", "n-butane"))
    assert (gas.kij[0, 1], gas.m[1], gas.Tc[0]) == (0.02, 0.67, 190.564)
    own = je.load(FILES / "berthelot_v1.json", Berthelot)
    assert (own.a.tolist(), own.b.tolist(), own.components[0].cas) == ([347.0], [9.05e-5], "74-98-6")


def test_the_class_must_fit_the_file():
    file = FILES / "berthelot_v1.json"
    assert "je.load(path, Berthelot)" in refusal(file)
    assert "je.load(path, Berthelot)" in refusal(file, Holder)
    assert "subclass of Model" in refusal(file, type("Berthelot", (), {}))
    assert "lacks c" in refusal(file, type("Berthelot", (Berthelot,), {"__annotations__": {"c": float}}))
    assert je.load(file, type("Berthelot", (Holder,), {})).setting == "plain"
    with pytest.raises(je.InputError, match="classes or functions"):
        je.load(file, "Berthelot")


def test_what_cannot_be_saved_is_refused_and_spares_the_old_file(path, monkeypatch):
    path.write_text("earlier")
    water = je.PengRobinson("water")
    for model, words in [
        (Holder("propane", 1.0, 1e-4, held=jnp.sin), "field held"),
        (Holder("propane", 1.0, 1e-4, setting=float("inf")), "field setting"),
        (Holder("propane", 1.0, 1e-4, held={1: 2.0}), "field held"),
        (jax.tree.map(lambda leaf: np.stack([leaf, leaf]), water), "vmap"),
        (water._with_stored({"m": np.array([np.inf])}), "finite"),
        ("water", "equation of state"),
    ]:
        with pytest.raises(je.InputError, match=words):
            je.save(model, path)
    with pytest.raises(je.InputError, match="traced"):
        jax.eval_shape(lambda m: je.save(water.replace(m=m), path), 0.8)
    with pytest.raises(je.InputError, match="name of a file"):
        je.save(water, 1)
    monkeypatch.setattr(saving, "MAX_BYTES", 100)
    with pytest.raises(je.InputError, match="limit"):
        je.save(water, path)
    assert [file.read_text() for file in path.parent.iterdir()] == ["earlier"]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_files_saved_by_windows_editors(encoding, path):
    path.write_text((FILES / "mixture_v1.json").read_text("utf-8"), encoding, newline="\r\n")
    assert je.load(path).kij[0, 1] == 0.02


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ('"version": 1', '"version": 2, "more": 0', "upgrade"),
        ('"version": 1', '"version": true', "whole number"),
        ('"version": 1', '"version": 1, "version": 1', "twice"),
        ('"version": 1', '"version": 1, "\\u001b[2J": 1', "unknown key"),
        ("jaxeos-model", "other", "not a model file"),
        ('"PR"', '"XY"', "knows only"),
        ('"equation": "PR"', '"class": "os.system"', "not the name"),
        ('"kij"', '"kji"', "unknown key 'kji'"),
        ('"Tc"', '"tc"', "unknown key 'tc'"),
        ("0.67", "NaN", "finite"),
        ("0.67", "1e999", "finite"),
        pytest.param("0.67", "9" * 5000, "finite", id="long number"),
        ("0.67", "true", "numbers"),
        ("0.67", '"0.67"', "numbers"),
        ("0.67", "0.67, 0.5", "2 components"),
        ("0.02", "0.03", "symmetric"),
        ("190.564", "-190.564", "positive"),
        ("190.564", "null", "needs Tc"),
        pytest.param("0.67", "[" * 50 + "]" * 50, "nested", id="deep"),
        pytest.param("0.67", "[" * 10**6, "nested", id="very deep"),
    ],
)
def test_a_damaged_file_gets_one_clear_error(old, new, words, path):
    path.write_text((FILES / "mixture_v1.json").read_text("utf-8").replace(old, new, 1), "utf-8")
    assert words in refusal(path)


def test_truncated_foreign_and_oversize_files(path):
    whole = (FILES / "mixture_v1.json").read_bytes()
    for content in [*(whole[:end] for end in range(0, len(whole) - 2, 97)), b"\x80\x04pickle", b"[]"]:
        path.write_bytes(content)
        assert re.search("damaged|not UTF-8|not a model", refusal(path))
    path.write_bytes(whole.ljust(saving.MAX_BYTES + 1))
    assert "16 MB" in refusal(path)


def variants(value):
    """The value with each part in turn replaced by something of another type."""
    yield from (None, True, -1, "x", [], {}, [[1], 2], [{}])
    if isinstance(value, dict):
        for key, item in value.items():
            yield from (value | {key: variant} for variant in variants(item))
    elif isinstance(value, list) and value:
        yield from ([variant, *value[1:]] for variant in variants(value[0]))


def test_a_wrong_type_anywhere_raises_nothing_but_input_error(path):
    fluid = je.Component("x", Tc=300.0, Pc=4e6, omega=0.1, cp_ideal=[2.5], cp_range=(1, 2))
    held = {"all": (np.arange(2), Term(0.5), je.PengRobinson(fluid))}
    je.save(Holder(fluid, 1.0, 1e-4, held=held), path)
    refused, documents = 0, list(variants(json.loads(path.read_bytes())))
    for document in documents:
        path.write_text(json.dumps(document))
        try:
            je.load(path, Holder, Term)
        except je.InputError:
            refused += 1
    assert refused > len(documents) / 2  # many of the others, such as null for a constant, are valid
