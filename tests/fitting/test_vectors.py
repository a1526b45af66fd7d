import json

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
import pytest

import jaxeos as je
from fitting.objectives import vectors
from fitting.objectives.unknowns import Unknowns, one_by_one
from fitting.objectives.vectors import Flattened, plain


class Holder(je.Term):
    parts: object

    def F(self, T, V, n):
        return sum(jnp.sum(x) for x in jax.tree.leaves(eqx.filter(self.parts, eqx.is_array))) / V


def network(dtype=None):
    return eqx.nn.MLP(2, 1, 3, 1, jnp.tanh, key=jax.random.key(0), dtype=dtype)


def test_each_leaf_comes_back_as_the_kind_that_it_was():
    start = {"a": 1.5, "b": (np.ones((2, 2)), jnp.zeros(3)), "count": 3, "index": np.arange(2), "name": "x"}
    flat = Flattened.of("start", start)
    tree = flat.tree(np.arange(8.0))
    assert flat.vector.tolist() == [1.5, 1, 1, 1, 1, 0, 0, 0]
    assert (
        type(tree["a"]) is float and type(tree["b"][0]) is np.ndarray and isinstance(tree["b"][1], jax.Array)
    )
    assert plain(tree) == start | {"a": 0.0, "b": [[[1, 2], [3, 4]], [5, 6, 7]], "index": [0, 1]}
    assert jax.grad(lambda x: flat.tree(x)["b"][0][1, 0])(jnp.ones(8)).tolist() == np.eye(8)[3].tolist()
    assert Flattened.of("start", 0.5).tree(np.ones(1)) == 1.0


def test_the_python_floats_of_a_network_are_settings():
    flat = Flattened.of("start", (network(), eqx.nn.Dropout(0.5), eqx.nn.PReLU(0.1)))
    assert flat.vector.size == 14


@pytest.mark.parametrize(
    ("start", "message"),
    [
        ({"a": 1}, "must hold floats"),
        (None, "must hold floats"),
        ([1.0, np.nan], "must be finite"),
        ({"inner": je.PengRobinson("propane")}, "a whole model"),
        (np.broadcast_to(0.0, vectors.MAX_UNKNOWNS + 1), "at most 2,000,000 numbers"),
    ],
)
def test_what_cannot_be_flattened_is_refused(start, message):
    with pytest.raises(je.InputError, match=message):
        Flattened.of("start", start)


def test_a_pytree_is_among_the_unknowns():
    parts = {"net": network(jnp.float32), "size": 0.5, "index": np.arange(2)}
    unknowns = Unknowns.of(
        je.PengRobinson("propane") + Holder(parts), ["parts", "m"], {"parts": (-0.1, None)}
    )
    assert unknowns.has_trees and not unknowns.is_large and unknowns.first.min() == -0.1
    vector = np.arange(15.0) + 1e-12
    values, model = unknowns.named(vector), unknowns.model(vector)
    assert type(values["parts"]["net"]) is eqx.nn.MLP and values["m"] == vector[-1]
    assert eqx.tree_equal(values["parts"], model.parts)
    assert [*one_by_one(values).values()] == vector.tolist()
    assert one_by_one(values)["parts['net'].layers[1].weight[2]"] == vector[11]
    assert json.loads(json.dumps(plain(values)))["parts"]["net"]["layers"][1]["bias"] == [vector[12]]
    along = one_by_one(unknowns.named(np.stack([vector, 2 * vector])), of_front=True)
    assert along["parts['size']"].tolist() == [vector[13], 2 * vector[13]]
