"""`--explain`: the worked solution, after a command's own table."""

import contextlib
from collections.abc import Callable
from typing import Any

import jaxeos as je
from jaxeos.cli import terminal
from jaxeos.cli.systems import System
from jaxeos.errors import InputError
from jaxeos.frontend.rows import Conditions, is_range


def check(conditions: Conditions, json: bool) -> None:
    if json:
        raise InputError("--explain prints text, so it cannot go with --json: leave one of them out.")
    if is_range(conditions):
        raise InputError("--explain works through one point: give single values, not a range.")


def show(system: System, calculate: Callable[[Any], Any]) -> None:
    for equation in system.equations:
        # An equation that refuses the input has already been named, with its reason.
        with contextlib.suppress(InputError):
            terminal.show("", *str(je.explain(calculate(equation.build()))).splitlines())
