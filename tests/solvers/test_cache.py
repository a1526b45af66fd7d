import jax
import numpy as np
import pytest

from jaxeos.solvers import cache, programs


def build():
    return programs.build(lambda _, x: 2 * x, 0, [((), float)], [True], 64, False, jax.devices()[0])


@pytest.fixture
def fetch(monkeypatch, tmp_path):
    """Whether a program had to be compiled, with the cache in a folder of the test's own."""
    monkeypatch.setattr(cache, "_folder", None)
    monkeypatch.setenv("JAXEOS_CACHE_DIR", str(tmp_path / "cache"))

    def run():
        built = []
        cache.enable()
        program = cache.compiled("double", lambda: built.append(1) or build())
        assert program(np.zeros(0), [np.array([3.0])], 1) == 6
        return bool(built)

    return run


def test_a_program_is_compiled_once_and_again_if_damaged(fetch, tmp_path):
    assert [fetch(), fetch()] == [True, False]
    (stored,) = tmp_path.glob("cache/*/*")
    stored.write_bytes(stored.read_bytes()[:-9])
    assert [fetch(), fetch()] == [True, False]


def test_a_folder_that_cannot_be_made_breaks_nothing(fetch, tmp_path):
    (tmp_path / "cache").write_text("a file")
    assert [fetch(), fetch()] == [True, True]
