"""What the docstring examples and the tests share."""

import gc
import os
import shutil
import tempfile

import jax
import jax.numpy as jnp
import matplotlib
import pytest

import fitting
import jaxeos as je

matplotlib.use("agg")
collect_ignore = ["jaxeos/explorer"]  # it has no examples, and importing all of it needs an extra


def pytest_configure(config):
    """Compiling is most of the run, so the workers share their programs, in a folder that starts empty."""
    if not hasattr(config, "workerinput"):
        folder = os.environ["JAXEOS_CACHE_DIR"] = tempfile.mkdtemp(prefix="jaxeos-tests-")
        config.add_cleanup(lambda: shutil.rmtree(folder, ignore_errors=True))


def pytest_collection_modifyitems(items):
    """The longest files go first, so that the workers end together."""
    items.sort(key=lambda item: item.path.name not in ("test_backends.py", "test_docs.py"))
    # Searching what tracing leaves behind for cycles would take a tenth of the run.
    gc.freeze()
    gc.set_threshold(200_000, 50, 1000)


@pytest.fixture(autouse=True, scope="session")
def _names_of_the_examples(doctest_namespace):
    doctest_namespace.update(je=je, fitting=fitting, jax=jax, jnp=jnp)
