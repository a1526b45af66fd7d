"""What the docstring examples and the tests share."""

import jax
import jax.numpy as jnp
import pytest

import jaxeos as je


@pytest.fixture(autouse=True, scope="session")
def _names_of_the_examples(doctest_namespace):
    doctest_namespace.update(je=je, jax=jax, jnp=jnp)
