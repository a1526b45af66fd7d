"""Which keys a shared fit is asked to fit, to what, and which to hold out."""

import contextlib
from collections import Counter
from collections.abc import Collection, Hashable, Iterator, Mapping
from numbers import Real
from typing import Any

import numpy as np

from fitting.data import Data
from fitting.objectives import rows
from fitting.objectives.losses import Loss
from fitting.studies.arguments import checked_weights
from fitting.studies.many_fluids import MAX_FLUIDS
from fitting.studies.shared.family import label
from jaxeos import InputError
from jaxeos.arrays import shown

MAX_ROWS = 1_000_000

ByKey = dict[Hashable, Data]


@contextlib.contextmanager
def blaming(key: Hashable) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        text = str(error)
        text = text[0].lower() + text[1:] if text.startswith(("The ", "There ", "This ")) else text
        raise InputError(f"For {shown(label(key))}, {text}") from error


def _by_key(name: str, data: Any) -> ByKey:
    if isinstance(data, Data) or not isinstance(data, Mapping) or not data:
        given = "one Data" if isinstance(data, Data) else shown(data)
        raise InputError(f"{name} must be a dict with a fitting.Data for each key, not {given}.")
    if len(data) > MAX_FLUIDS:
        raise InputError(f"{name} may have at most {MAX_FLUIDS:,} keys, not {len(data):,}.")
    if twice := [text for text, count in Counter(map(label, data)).items() if count > 1]:
        raise InputError(f"Two keys of {name} are both written {shown(twice[0])}: name them apart.")
    for key, one in data.items():
        if not isinstance(one, Data):
            raise InputError(f"{name}[{shown(label(key))}] must be a fitting.Data, not {shown(one)}.")
    if (count := sum(len(series) for one in data.values() for series in one.values())) > MAX_ROWS:
        raise InputError(f"{name} may have at most {MAX_ROWS:,} rows in all, not {count:,}.")
    return dict(data)


def split(data: object, holdout: Any, seed: int) -> tuple[ByKey, ByKey]:
    """The data to fit, and those that are held out."""
    given = _by_key("data", data)
    if holdout is None:
        return given, {}
    if isinstance(holdout, Mapping):
        return given, _by_key("holdout", holdout)
    keys = list(given)
    if isinstance(holdout, Real) and 0 < float(holdout) < 1:
        count = max(1, min(round(float(holdout) * len(keys)), len(keys) - 1))
        held = [keys[index] for index in np.random.default_rng(seed).permutation(len(keys))[:count]]
    elif isinstance(holdout, Collection) and not isinstance(holdout, str) and not _is_in(holdout, given):
        held = list(holdout)
    elif isinstance(holdout, str) or _is_in(holdout, given):
        held = [holdout]
    else:
        raise InputError(
            f"holdout must be a fraction between 0 and 1, a list of keys, or other data by key, "
            f"not {shown(holdout)}."
        )
    for key in held:
        if not _is_in(key, given):
            raise InputError(f"holdout names {shown(key)}, which is no key of the data.")
    if (out := set(held)) == set(keys):
        raise InputError("holdout leaves no key to fit: hold out fewer, or give more.")
    return {key: given[key] for key in keys if key not in out}, {
        key: given[key] for key in keys if key in out
    }


def _is_in(key: object, data: ByKey) -> bool:
    try:
        return key in data
    except TypeError:  # It has no hash.
        return False


def objectives_by_key(
    data: ByKey, objectives: object, loss: Loss
) -> tuple[dict[str, float], dict[Hashable, list[str]]]:
    """The weights, and the objectives of each key, which by default are those that `fit` would take."""
    own = {}
    for key, one in data.items():
        with blaming(key):
            usual = rows.default_objectives(one, loss.by_uncertainty) if objectives is None else []
            own[key] = usual or rows.required_objectives(one)
    known = list(dict.fromkeys(name for names in own.values() for name in names))
    weights = checked_weights(known, known if objectives is None else objectives)
    return weights, {key: among(key, names, weights) for key, names in own.items()}


def among(key: Hashable, names: list[str], objectives: Collection[str]) -> list[str]:
    if not (found := [name for name in objectives if name in names]):
        raise InputError(
            f"The data of {shown(label(key))} have no {' or '.join(objectives)}: leave them out, "
            f"or fit one of their {', '.join(names)} too."
        )
    return found
