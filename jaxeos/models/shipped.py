"""Reading the files in data/, and finding a substance in them."""

import functools
import json
from importlib import resources
from typing import Any

from jaxeos.errors import InputError
from jaxeos.substances.component import Component
from jaxeos.substances.lookup import cas_by_name, component

FOLDER = resources.files(__package__) / "data"
_MOST_NAMED = 6


@functools.cache
def text_of(file: str) -> str:
    return (FOLDER / file).read_text(encoding="utf-8")


@functools.cache
def json_of(file: str) -> dict[str, Any]:
    return json.loads(text_of(file))


def cas_of(substance: Component) -> str:
    """Its CAS number, or that of its name. It is empty for a name of the user's own."""
    try:
        return substance.cas or cas_by_name(substance.name) or component(substance.name).cas or ""
    except InputError:
        return ""


def is_known(substance: Component) -> bool:
    """Whether `cas_of` has its answer without loading a databank, which a repr should not wait for."""
    return bool(substance.cas or cas_by_name(substance.name))


def row_of(file: str, substance: Component) -> list[str] | None:
    """The fields that follow a substance's CAS number. Searching the text is quicker than parsing it."""
    _, found, rest = text_of(file).partition(f"\n{cas_of(substance)},")
    return rest.partition("\n")[0].split(",") if found else None


def listing(names: list[str]) -> str:
    more = len(names) - _MOST_NAMED
    return ", ".join(names[:_MOST_NAMED]) + (f" and {more} more" if more > 0 else "")
