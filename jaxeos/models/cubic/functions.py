"""The `alpha=` and `mixing=` of a cubic: plain functions, whose further arguments are its parameters."""

import functools
import inspect
from collections.abc import Callable
from typing import Any, NamedTuple

from jaxeos.arrays import shown
from jaxeos.errors import InputError
from jaxeos.models.cubic.alpha import MathiasCopeman, Twu

Function = Callable[..., Any]

NO_DEFAULT = inspect.Parameter.empty
NAMED_ALPHAS: dict[Function, type[Twu | MathiasCopeman]] = {x.function: x for x in (Twu, MathiasCopeman)}


class Role(NamedTuple):
    keyword: str
    title: str
    leading: tuple[str, ...]  # the arguments that the cubic itself gives
    choices: str

    def label(self, function: Function) -> str:
        return f"The {self.title} {name_of(function)}"


ALPHA = Role("alpha", "α function", ("Tr",), "je.Twu(...), je.MathiasCopeman(...) or a function of Tr")
MIXING = Role(
    "mixing", "mixing rule", ("T", "x", "a", "b"), "a function of T, x, a and b, or a rule of je.mixing"
)
ACTIVITY = Role("activity", "activity model", ("T", "x"), "one of je.activity or a function of T and x")

_signature = functools.lru_cache(maxsize=256)(inspect.signature)


def is_from_library(function: Function) -> bool:
    return str(getattr(function, "__globals__", {}).get("__package__")).startswith(str(__package__))


def name_of(function: Function) -> str:
    return getattr(function, "__name__", type(function).__name__)


def function_and_values(role: Role, choice: Any) -> tuple[Function, dict[str, Any]]:
    """The function that an argument asks for, and the values that it brings."""
    if role is ALPHA and (choice is Twu or choice is MathiasCopeman):
        choice = choice()
    if role is ALPHA and isinstance(choice, Twu | MathiasCopeman):
        return type(choice).function, {name: x for name, x in vars(choice).items() if x is not None}
    try:
        _signature(choice)
    except (TypeError, ValueError):
        raise InputError(f"{role.keyword} must be {role.choices}, not {shown(choice)}.") from None
    return choice, {}


@functools.lru_cache(maxsize=256)
def arguments(role: Role, function: Function) -> dict[str, Any]:
    """The default of each argument that follows the leading ones."""
    found = list(_signature(function).parameters.values())
    further = found[len(role.leading) :]
    by_name = (inspect.Parameter.POSITIONAL_OR_KEYWORD, inspect.Parameter.KEYWORD_ONLY)
    if len(found) < len(role.leading) or any(argument.kind not in by_name for argument in further):
        raise InputError(
            f"{role.label(function)} must take {', '.join(role.leading)}, "
            "and then each parameter by a name of its own."
        )
    return {argument.name: argument.default for argument in further}
