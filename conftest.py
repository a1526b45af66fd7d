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
# Cutting a program into parts for many threads adds a quarter to XLA's work, and each core has a worker.
os.environ["XLA_FLAGS"] = (
    f"--xla_cpu_parallel_codegen_split_count=1 {os.environ.get('XLA_FLAGS', '')}".strip()
)
# The manual compiles the common programs. Meanwhile the other workers take tests that need few of them.
FIRST = (
    "tests/test_docs",
    "tests/runtime",
    "tests/models",
    "tests/properties",
    "tests/equilibrium/test_networks",
)
collect_ignore = ["jaxeos/explorer"]  # it has no examples, and importing all of it needs an extra


def pytest_configure(config):
    """Compiling is most of the run, so the workers share their programs, in a folder that starts empty."""
    if not hasattr(config, "workerinput"):
        folder = os.environ["JAXEOS_CACHE_DIR"] = tempfile.mkdtemp(prefix="jaxeos-tests-")
        config.add_cleanup(lambda: shutil.rmtree(folder, ignore_errors=True))


def pytest_collection_modifyitems(items):
    """So that two workers seldom compile one program at once, and short files come last."""
    items.sort(
        key=lambda item: [not item.nodeid.startswith(start) for start in (*FIRST, "tests/equilibrium")]
    )
    # Searching what tracing leaves behind for cycles would take a tenth of the run.
    gc.freeze()
    gc.set_threshold(200_000, 50, 1000)


@pytest.fixture(autouse=True, scope="session")
def _names_of_the_examples(doctest_namespace):
    doctest_namespace.update(je=je, fitting=fitting, jax=jax, jnp=jnp)
