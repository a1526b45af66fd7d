"""Calls in the surroundings that users make them in."""

import _thread
import copy
import multiprocessing
import pickle
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from backends import hurried_xla
from support import close

import jaxeos as je
from jaxeos.runtime import kernels, programs

PROPANE, PAIR, Z = je.PengRobinson("propane"), je.PengRobinson(["methane", "n-butane"]), [0.8, 0.2]
T = np.linspace(240.0, 290.0, 8)


def split(T, model=PAIR):
    return je.flash(model, Z, T=T, P=3e6).vapor_fraction


def test_one_point_has_the_digits_of_a_batch():
    for f in (split, lambda T: je.state(PROPANE, T, 1e5).Cp, lambda T: je.saturation(PROPANE, T).P):
        singles = [f(value) for value in T.tolist()]
        assert all(isinstance(x, jax.Array) and x.dtype == float for x in singles)
        np.testing.assert_array_equal(singles, f(T))


def test_the_short_path_refuses_and_warns_as_the_long_one():
    bare = je.PengRobinson(je.Component("x", Tc=370.0, Pc=4.2e6, omega=0.15))
    with pytest.raises(je.InputError, match="needs cp_ideal"):
        _ = je.state(bare, T=300.0, P=1e5).Cp
    with pytest.warns(je.RangeWarning):
        _ = je.state(PROPANE, T=5000, P=100000).Cp
    with pytest.warns(je.FailedPointWarning):
        assert not je.saturation(PROPANE, T=400.0).ok
    state = je.state(PROPANE, T=300.0, P=1e5)
    assert state.Cp == pickle.loads(pickle.dumps(state)).Cp == copy.deepcopy(state).Cp


def test_a_primitive_that_the_generator_lacks_runs_on_xla(monkeypatch):
    def f(_, x):
        return jnp.sort(x)

    monkeypatch.setenv("JAXEOS_BACKEND", "auto")
    x = np.random.default_rng(0).normal(size=(5000, 3))
    np.testing.assert_array_equal(kernels.Kernel(f)(None, (5000,), x), np.sort(x))
    assert je.backends()[-1][2:] == ("xla", "the code generator has no rule for the primitive sort")
    for choice, message in ("native", "primitive sort"), ("gpu", "must be auto, native or xla"):
        monkeypatch.setenv("JAXEOS_BACKEND", choice)
        with pytest.raises(je.InputError, match=message):
            kernels.Kernel(f)(None, (), x[0])


def test_with_64_bits_off_a_call_is_right_or_refused_and_leaves_no_trace():
    kernel = kernels.Kernel(lambda _, x: x + 1e-12)
    with jax.enable_x64(False):
        assert kernel(None, (), 1.0) == 1 + 1e-12
        inside = je.state(PROPANE, T=300.0, P=1e5).Cp, split(T)
        with pytest.raises(je.InputError, match="64-bit"):
            jax.jit(split)(250.0)
    assert inside[0] == je.state(PROPANE, T=300.0, P=1e5).Cp
    np.testing.assert_array_equal(inside[1], split(T), strict=True)


def test_a_search_under_jit_is_a_call_out_to_the_same_code():
    kij = np.array([0.0, 0.02, 0.05])
    f = jax.jit(jax.vmap(lambda k: split(T, PAIR.replace(kij=k))))
    assert "while" not in f.lower(kij).as_text()
    close(f(kij), [split(T, PAIR.replace(kij=k)) for k in kij], 1e-12)
    close(jax.lax.map(split, T), split(T), 0)


def test_a_model_may_not_close_over_a_traced_value():
    def pressure(a):
        class Leaky(je.VanDerWaals):
            def F(self, T, V, n):
                return a * n.sum() ** 2 / V

        return je.state(Leaky("argon"), T=300.0, V=1.0).P

    with pytest.raises(je.InputError, match="one of its fields"):
        jax.jit(pressure)(1.0)


def test_many_parameters_are_differentiated_in_reverse():
    class Wide(je.Model):
        weights: jax.Array

        def F(self, T, V, n):
            return n.sum() ** 2 / V * jnp.tanh(self.weights).sum()

        def min_volume(self, T, n):
            return 0.0

    weights = np.linspace(0, 1, 600)
    model = Wide("argon", weights=weights)
    slope = jax.grad(lambda w: je.state(model.replace(weights=w), T=300.0, V=2.0).P)(weights)
    close(slope, je.R * 300 / 4 / np.cosh(weights) ** 2, 1e-12)


def test_threads_may_call_at_once():
    work = [T[0], np.linspace(240, 290, 3000)] * 20
    expected = [split(each) for each in work[:2]] * 20
    with ThreadPoolExecutor(4) as pool:
        for found, known in zip(pool.map(split, work), expected, strict=True):
            np.testing.assert_array_equal(found, known)


def test_an_interrupt_ends_a_batch_after_the_chunks_in_progress(monkeypatch):
    split(T)
    frame, chunks = programs.Native._frame, []

    def counted(program):
        chunks.append(threading.get_ident())
        if len(chunks) == 3:
            _thread.interrupt_main()
        return frame(program)

    monkeypatch.setattr(programs.Native, "_frame", counted)
    with pytest.raises(KeyboardInterrupt):
        split(np.linspace(240, 290, 10**6))
    assert len(chunks) < 100  # of over a thousand


def in_child(T):
    try:
        jax.grad(split)(250.0) if T is None else None
    except RuntimeError as error:
        return str(error)
    return np.asarray(split(T))


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux forks safely")
@pytest.mark.filterwarnings("ignore:.*fork")
def test_a_forked_pool_works_or_gives_the_remedy():
    work = [250.0, np.linspace(240, 290, 3000)]
    expected = [split(each) for each in work]
    with multiprocessing.get_context("fork").Pool(2) as pool:
        *found, refusal = pool.map_async(in_child, [*work, None]).get(60)
    for ours, known in zip(found, expected, strict=True):
        np.testing.assert_array_equal(ours, known)
    assert "spawn" in refusal


ON_A_MESH = """
import jax, numpy as np, jaxeos as je
from jax.sharding import NamedSharding, PartitionSpec as P
model, T, mesh = je.PengRobinson("propane"), np.linspace(250, 300, 8), jax.make_mesh((2,), ("i",))
sharded = jax.device_put(T, NamedSharding(mesh, P("i")))
volume, boiling = lambda T: je.state(model, T, 1e5).V, lambda T: je.saturation(model, T).P
def slope(f):
    return jax.grad(lambda T: f(T).sum())
def mapped(f):
    return jax.shard_map(f, mesh=mesh, in_specs=P("i"), out_specs=P("i"))
with jax.set_mesh(mesh):
    found = [[volume(T), jax.jit(mapped(volume))(sharded)]]
    found.append([boiling(sharded), jax.jit(jax.vmap(boiling))(sharded)])
    found.append([jax.jit(slope(mapped(boiling)))(sharded), slope(boiling)(sharded)])
found[0].append(jax.jit(volume)(sharded))
for results, f in zip(found, [volume, boiling, slope(boiling)]):
    for result in results:
        np.testing.assert_allclose(result, f(T), 1e-12)
"""


def test_meshes_and_sharded_arrays():
    subprocess.run(
        [sys.executable, "-c", ON_A_MESH], env=hurried_xla() | {"JAX_NUM_CPU_DEVICES": "2"}, check=True
    )
