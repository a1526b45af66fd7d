"""Values that come with labels: a dict, a pandas Series or DataFrame, or an xarray DataArray.

They are known by what they offer, so that neither library is imported.
"""

import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from jaxeos.arrays import namespace, real_array, shown
from jaxeos.errors import InputError
from jaxeos.substances.component import Component
from jaxeos.substances.components import Components
from jaxeos.substances.lookup import cas_by_name, component, shipped_by_name
from jaxeos.substances.names import key


def axes_of(value: Any) -> list[Sequence[object]]:
    """The labels along each axis of a pandas or xarray object, and no axes for anything else."""
    if hasattr(type(value), "dims") and hasattr(type(value), "get_index"):
        return [value.get_index(dim) for dim in value.dims]
    return value.axes if hasattr(type(value), "iloc") else []


def _places(label: object, known: Sequence[Component], thorough: bool = False) -> list[int]:
    """Which components a label names. A search that is not `thorough` loads no databank."""
    name = label.name if isinstance(label, Component) else label
    if not isinstance(name, str):
        return []
    if places := [i for i, one in enumerate(known) if key(name) in (key(one.name), key(one.cas or "?"))]:
        return places
    try:
        cas = component(name).cas if thorough else cas_by_name(name)
    except InputError:
        return []
    return [i for i, one in enumerate(known) if cas and cas == (one.cas or _usual_cas(one))]


def _usual_cas(substance: Component) -> str | None:
    return found.cas if (found := shipped_by_name(substance.name)) else None


def name_components(labels: Any, components: Components) -> bool:
    """Whether any of some labels, or the keys of a dict, is the name of a component."""
    known = components.identities
    return len(labels) <= 1000 and any(_places(label, known) for label in labels)


def _are_names(labels: Sequence[object]) -> bool:
    """Numbers are not, and nor are x1, x2 and so on, in that order."""
    texts = [label for label in labels if isinstance(label, str | Component)]
    numbered = [re.fullmatch(r"(\D*)(\d{1,3})", str(text)) for text in texts]
    found = [(match[1], int(match[2]) - place) for place, match in enumerate(numbered) if match]
    counted = len(found) == len(labels) and len(set(found)) == 1 and found[0][1] in (0, 1)
    return bool(texts) and not (counted and not shipped_by_name(str(texts[-1])))


def _require_names(name: str, components: Components) -> None:
    if not components.are_named:
        raise InputError(
            f"{name} cannot go by name where the whole model is traced or stacked: "
            "list it in the model's order."
        )


def _place(name: str, label: object, known: Sequence[Component]) -> int:
    places = _places(label, known) or _places(label, known, thorough=True)
    if len(places) != 1:
        raise InputError(
            f"{name} has the label {shown(label)}, which names {'more than one' if places else 'none'} "
            f"of the components {shown([one.name for one in known])}: "
            "name them, or give a plain list in that order."
        )
    return places[0]


def place_of(name: str, label: object, components: Components) -> int:
    """Which component a label in the argument `name` stands for."""
    _require_names(name, components)
    return _place(name, label, components.identities)


def _order(name: str, labels: Sequence[object], components: Components) -> list[int]:
    """Where each component stands among the labels."""
    _require_names(name, components)
    known = components.identities
    found: dict[int, int] = {}
    for at, label in enumerate(labels):
        if found.setdefault(place := _place(name, label, known), at) != at:
            raise InputError(f"{name} names {components.names[place]} twice.")
    if missing := [one for place, one in enumerate(components.names) if place not in found]:
        raise InputError(f"{name} has no value for {' and '.join(missing)}: give one for every component.")
    return [found[place] for place in range(len(components))]


def parameter_in_order(name: str, value: Any, components: Components, per_component: bool = True) -> Any:
    """A parameter without its labels, and in the model's order along each axis that names the components.

    Unless it is known to be `per_component`, an axis may have labels of another kind.
    """
    if isinstance(value, Mapping):
        entries = list(value.values())
        return [entries[at] for at in _order(name, list(value), components)]
    if not (axes := axes_of(value)):
        return value
    named = [name_components(axis, components) or (per_component and _are_names(axis)) for axis in axes]
    array = real_array(name, value)
    for place, axis in enumerate(axes):
        # The unnamed rows of a square table are in the order of its columns.
        if any(named) and not named[place] and len(axis) == len(components) and not _are_names(axis):
            axis = axes[named.index(True)]
        elif not named[place]:
            continue
        array = array.take(np.array(_order(name, axis, components)), place)
    return array


def component_axis(z: Any, components: Components) -> int:
    """The axis of the components in a labelled feed: the last, unless only another names them."""
    axes = axes_of(z)
    named = (place for place in reversed(range(len(axes))) if name_components(axes[place], components))
    return next(named, len(axes) - 1)


def feed_in_order(z: Any, components: Components) -> Any:
    """Amounts without their labels, with the components last and in the model's order."""
    if isinstance(z, Mapping):
        amounts = [real_array("z", amount) for amount in parameter_in_order("z", z, components)]
        xp = namespace(amounts)
        try:
            return xp.stack(xp.broadcast_arrays(*amounts), -1)
        except ValueError:
            raise InputError("The amounts in z must broadcast together.") from None
    if isinstance(z, list | tuple) and not {float, int}.issuperset(map(type, z)):
        return [
            feed_in_order(row, components) if isinstance(row, Mapping) or axes_of(row) else row for row in z
        ]
    if not (axes := axes_of(z)):
        return z
    place = component_axis(z, components)
    array = np.moveaxis(np.asarray(real_array("z", z)), place, -1)
    is_named = name_components(axes[place], components) or _are_names(axes[place])
    return array[..., _order("z", axes[place], components)] if is_named else array


def require_aligned(components: Components, z: Any, **conditions: Any) -> None:
    """Refuse labelled arrays whose own library would pair their points otherwise than NumPy does."""
    arrays: list[tuple[str, Any, int | None]] = [(name, value, None) for name, value in conditions.items()]
    if isinstance(z, Mapping):
        arrays += [("z", amount, None) for amount in z.values()]
    elif axes_of(z):
        arrays.append(("z", z, component_axis(z, components)))
    seen: dict[int, tuple[str, object, Any]] = {}
    for name, value, skipped in arrays:
        axes = [
            (value.dims[place] if hasattr(type(value), "dims") else None, axis)
            for place, axis in enumerate(axes_of(value))
            if place != skipped
        ]
        for place, (dim, axis) in enumerate(reversed(axes)):
            other, other_dim, other_axis = seen.setdefault(place, (name, dim, axis))
            if None not in (dim, other_dim) and dim != other_dim:
                raise InputError(
                    f"{other} lies along {shown(other_dim)} and {name} along {shown(dim)}: "
                    "cross them first, with xarray.broadcast."
                )
            if (
                not other_axis.equals(axis)
                and len(axis) == len(other_axis) > 1
                and other_axis.isin(axis).all()
            ):
                raise InputError(
                    f"{other} and {name} have the same labels in another order: align them first."
                )
