"""JSON files from anywhere: no repeated key, no number that is not finite, and no deep nesting."""

import json
import math
import os
from typing import Any

from jaxeos.arrays import shown
from jaxeos.errors import InputError

MAX_DEPTH = 40


def require_path(path: Any) -> None:
    if not isinstance(path, str | os.PathLike) or "\0" in str(path):
        raise InputError(f"path must be the name of a file, not {shown(path)}.")


def parsed(content: bytes) -> Any:
    too_deep = InputError(f"it is nested deeper than the limit of {MAX_DEPTH} levels.")
    try:
        document = json.loads(
            content,
            object_pairs_hook=_without_repeats,
            parse_float=_finite,
            parse_constant=_finite,
            parse_int=lambda text: int(text) if len(text) < 300 else _finite(text),
        )
    except json.JSONDecodeError as error:
        where = f"line {error.lineno}, column {error.colno}"
        raise InputError(f"it is damaged or is not JSON ({error.msg}: {where}).") from None
    except UnicodeDecodeError as error:
        raise InputError(f"it is not UTF-8 text (at byte {error.start}).") from None
    except RecursionError:
        raise too_deep from None
    level = [document]
    for _ in range(MAX_DEPTH):
        contents = (
            one.values() if isinstance(one, dict) else one for one in level if isinstance(one, dict | list)
        )
        level = [item for items in contents for item in items if isinstance(item, dict | list)]
    if level:
        raise too_deep
    return document


def _finite(text: str) -> float:
    if not math.isfinite(number := float(text)):
        raise InputError(f"it holds {shown(text)}, but every number must be finite.")
    return number


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    entries: dict[str, Any] = {}
    for key, value in pairs:
        if key in entries:
            raise InputError(f"the key {shown(key)} stands twice in one object.")
        entries[key] = value
    return entries
