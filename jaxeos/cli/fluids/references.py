"""The reference equations and GERG-2008 from the model options."""

import contextlib
import re
from collections.abc import Iterator, Sequence
from typing import Any

import jaxeos as je
from jaxeos.cli.fluids.assignments import Assignments, merged
from jaxeos.cli.options.model import ModelOptions
from jaxeos.errors import InputError
from jaxeos.frontend.references import Blend, blend_named
from jaxeos.models.multiparameter.zeros import zero_named

_ZEROS = {
    None: "H and S are zero for the ideal gas at 298.15 K and 1 bar; --zero changes that.",
    "published": "H and S have the zero that was published with the equation.",
    "IIR": "IIR zero: the saturated liquid at 0 C has 200 kJ/kg and 1 kJ/(kg K).",
    "ASHRAE": "ASHRAE zero: H and S are zero for the saturated liquid at -40 C.",
    "NBP": "NBP zero: H and S are zero for the liquid that boils at 1 atm.",
}
_REWORDINGS = {
    r"^zero must be None or one of": "--zero must be one of",
    r"zero='(\w+)'": r"--zero \1",
    r"leave zero out": "leave --zero out",
    r"give (beta_T, .*), or take": r"give \1 as in --set A:B:gamma_T=1.02, or take",
    r"missing_pairs='([\w-]+)' or '(\w+)'": r"--missing-pairs \1 or \2",
    r"^missing_pairs must": "--missing-pairs must",
    r"^departure must": "--departure must",
    r"as in \w+\(names, departure='(\w+)'\)": r"as in --departure \1",
}


@contextlib.contextmanager
def naming_options(rewordings: dict[str, str] = _REWORDINGS) -> Iterator[None]:
    """Put the options of the command line in place of Python's arguments in a refusal."""
    try:
        yield
    except InputError as error:
        message = str(error)
        for pattern, words in rewordings.items():
            message = re.sub(pattern, words, message)
        raise InputError(message) from None


def typed_blend(names: Sequence[str]) -> Blend | None:
    return blend_named(names[0]) if len(names) == 1 else None


def zero_in_words(options: ModelOptions, count: int, blend: Blend | None) -> str:
    with naming_options():
        zero = zero_named(options.zero)
    of_each = zero is not None and count > 1 and blend is None
    return _ZEROS[zero] + " That holds for each pure component." * of_each


def built_reference(
    cls: Any, typed: Sequence[str], blend: Blend | None, keywords: dict[str, Any], given: Assignments
) -> je.Model:
    """A blend goes by its name where it can, since its zero is its own and not its components'."""
    pairs = {
        name: {(typed[i], typed[j]): value for (i, j), value in entries.items()}
        for name, entries in given.reducing.items()
    }
    with naming_options():
        model = cls(blend.name if blend and cls is je.Reference else typed, **keywords, **pairs)
        own = given.own | given.constants
        for name in own:
            if name not in model.parameters:
                model.replace(**{name: 0.0})  # which refuses it
            elif model.parameters[name].shape != (len(typed),):
                raise InputError(f"--set takes one number a component, and {name} is a row of coefficients.")
        return model.replace(**merged(own, model))
