"""The `alpha=` of a cubic: a named α function with its values, or a user's plain function."""

import functools
import inspect
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, ClassVar

import jax
import jax.numpy as jnp
import numpy as np

from jaxeos.arrays import Array, is_traced, shown
from jaxeos.errors import InputError
from jaxeos.models.cubic import alpha
from jaxeos.models.parameters import CONSTANT_RULES

Function = Callable[..., Array]
NO_DEFAULT = inspect.Parameter.empty

_TAKEN = ("self", "components", "alpha", "parameters", "shift", "kij", "kij_T", "lij", "zeta_c", "cp_ideal")
_LIBRARY = [f for f in vars(alpha).values() if getattr(f, "__module__", None) == alpha.__name__]


@dataclass(frozen=True, eq=False)
class Twu:
    """α = Tr^(N(M − 1)) exp(L (1 − Tr^(NM))), of Twu, Bluck, Cunningham and Coon (1991), for any cubic.

    L, M and N have no unit. Each is a number or one value a component, and follows ω if it is left out.

    >>> model = je.PengRobinson("water", alpha=je.Twu(L=0.39, M=0.87, N=1.97))
    >>> model.replace(L=0.4)
    PengRobinson(['water'], alpha=Twu(L=[0.4], M=[0.87], N=[1.97]))
    """

    L: Any = None
    M: Any = None
    N: Any = None

    _function: ClassVar[Function] = alpha.twu
    _title: ClassVar[str] = "Twu 1991"


@dataclass(frozen=True, eq=False)
class MathiasCopeman:
    """α = (1 + c1 s + c2 s² + c3 s³)² with s = 1 − √Tr, of Mathias and Copeman (1983), for any cubic.

    Above Tc only c1 counts. If they are left out, c1 follows ω as Soave's m does, and c2 and c3 are zero.

    >>> je.PengRobinson("water", alpha=je.MathiasCopeman(0.92, -0.33, 0.32))
    PengRobinson(['water'], alpha=MathiasCopeman(c1=[0.92], c2=[-0.33], c3=[0.32]))
    """

    c1: Any = None
    c2: Any = None
    c3: Any = None

    _function: ClassVar[Function] = alpha.mathias_copeman
    _title: ClassVar[str] = "Mathias-Copeman"


NAMED: dict[Function, type[Twu | MathiasCopeman]] = {kind._function: kind for kind in (Twu, MathiasCopeman)}


_signature = functools.lru_cache(maxsize=256)(inspect.signature)


def is_from_library(function: Function) -> bool:
    return any(function is known for known in _LIBRARY)


def name_of(function: Function) -> str:
    return getattr(function, "__name__", type(function).__name__)


def function_and_values(choice: Any) -> tuple[Function, dict[str, Any]]:
    """The function that `alpha=` asks for, and the values that it brings."""
    if choice is Twu or choice is MathiasCopeman:
        choice = choice()
    if isinstance(choice, Twu | MathiasCopeman):
        return type(choice)._function, {name: x for name, x in vars(choice).items() if x is not None}
    try:
        _signature(choice)
    except (TypeError, ValueError):
        raise InputError(
            f"alpha must be je.Twu(...), je.MathiasCopeman(...) or a function of Tr, not {shown(choice)}."
        ) from None
    return choice, {}


@functools.lru_cache(maxsize=256)
def arguments(function: Function) -> dict[str, Any]:
    """The default of each argument that follows Tr. A user's function is tried out here, once."""
    found = list(inspect.signature(function).parameters.values())
    defaults = {argument.name: argument.default for argument in found[1:]}
    if is_from_library(function):
        return defaults
    label = f"The α function {name_of(function)}"
    if not found or any(one.kind not in (one.POSITIONAL_OR_KEYWORD, one.KEYWORD_ONLY) for one in found[1:]):
        raise InputError(f"{label} must take Tr, and then each parameter by a name of its own.")
    for name, default in defaults.items():
        if name in _TAKEN or (name in CONSTANT_RULES and default is not NO_DEFAULT):
            raise InputError(f"{label} cannot have a parameter named {name}, which the model uses already.")
    _try_out(label, function, list(defaults))
    return defaults


def _try_out(label: str, function: Function, names: list[str]) -> None:
    one = np.ones(())
    try:
        program = jax.make_jaxpr(lambda Tr, values: jnp.asarray(function(Tr, **values)))(
            one, dict.fromkeys(names, one)
        )
    except Exception as error:  # whatever a user's function raises
        text = str(error).strip().partition("\n")[0].rstrip(".")
        raise InputError(
            f"{label} must work on JAX's numbers (use jnp.exp and jnp.where, not math, numpy or if), but it "
            f"raises {type(error).__name__}: {text}."
        ) from error
    result = program.out_avals[0]
    if result.shape != () or jnp.issubdtype(result.dtype, jnp.complexfloating):
        raise InputError(f"{label} must give one real number for one Tr, not {result.str_short()}.")
    if is_traced(program.consts):
        raise InputError(f"{label} uses a traced value from outside: make that one of its arguments.")


def evaluate(function: Function, Tr: Array, values: dict[str, Array]) -> Array:
    """α of every component. A user's function sees one component at a time."""
    if is_from_library(function):
        return function(Tr, **values)
    return jax.vmap(lambda Tr, values: jnp.asarray(function(Tr, **values), float))(Tr, values)
