"""A model's mixing rule and the tables that its parameters are from, in a few words."""

from typing import Any

from jaxeos.models.cubic.gibbs.choices import Choice, choice_of
from jaxeos.models.cubic.psrk import PSRK
from jaxeos.models.model import Model, base_of
from jaxeos.models.shipped import listing

_MOST_LINES = 8


def added_rule(model: Model) -> Choice | None:
    """Its excess-Gibbs rule, unless the equation's name says that already."""
    choice = choice_of(base := base_of(model))
    return None if isinstance(base, PSRK) and choice == Choice("MHV1", "UNIFAC-PSRK") else choice


def sources_of(model: Model) -> dict[str, str]:
    """A user's model may have anything under that name."""
    sources: Any = getattr(model, "sources", None) if hasattr(base_of(model), "short_name") else None
    return sources if isinstance(sources, dict) else {}


def source_lines(*models: Model) -> list[str]:
    """What has the same source shares a line."""
    owners: dict[str, list[str]] = {}
    for name, text in {name: text for model in models for name, text in sources_of(model).items()}.items():
        owners.setdefault(text, []).append(name)
    lines = [f"{listing(names)}: {text}" for text, names in owners.items()]
    if len(lines) <= _MOST_LINES:
        return lines
    return [*lines[: _MOST_LINES - 1], f"and {len(lines) - _MOST_LINES + 1} more"]


def described(model: Model) -> list[str]:
    """Sentences on both."""
    rule = [f"The mixing rule is {choice.title}."] if (choice := added_rule(model)) else []
    return rule + [f"For {line}." for line in source_lines(model)]
