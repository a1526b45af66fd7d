"""A model as plain data that JSON can hold, and back again with every bit in place."""

import dataclasses
import functools
import inspect
import math
import re
from collections.abc import Collection, Iterator
from typing import Any

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np

from jaxeos.arrays import real_array, shown
from jaxeos.errors import InputError
from jaxeos.models.builtin import BuiltIn, set_up
from jaxeos.models.catalog import BUILT_IN
from jaxeos.models.cubic.cubic import Cubic
from jaxeos.models.cubic.functions import NAMED_ALPHAS
from jaxeos.models.cubic.gibbs.mixing import RULES, Combined
from jaxeos.models.cubic.gibbs.named import NAMED
from jaxeos.models.cubic.kij.ppr78 import by_groups
from jaxeos.models.cubic.mixing import one_fluid
from jaxeos.models.cubic.parts import rules_of
from jaxeos.models.cubic.patel_teja import correlations_of, with_correlations
from jaxeos.models.fields import with_fields
from jaxeos.models.model import (
    Composed,
    Model,
    added_to,
    base_of,
    own_rules,
    parameter,
    require_model,
    stored_parameter,
)
from jaxeos.models.multiparameter.published import Published, restore, tables_of
from jaxeos.models.parameters import FromOmega, Parameter, Pytree, is_unset
from jaxeos.models.saft.association import Association
from jaxeos.models.term import Term
from jaxeos.substances.component import Component
from jaxeos.substances.components import CONSTANTS, MAX_COMPONENTS, Components

Code = dict[str, Any]  # the user's classes and functions, by name

# These are not saved under "fields".
_OWN_KEYS = (
    "components",
    "_values",
    "_alpha",
    "_mixing",
    "_associating",
    "_dipolar",
    "_quadrupolar",
    "_correlations",
    "_departures",
)
# These names are no identifiers, so a user's code is never taken for the library's.
_LIBRARY: Code = {kind.title: function for function, kind in NAMED_ALPHAS.items()}
_LIBRARY["PC-SAFT association"] = Association
_LIBRARY["PPR78 groups"] = by_groups
_LIBRARY |= {f"{kind.__name__} rule": function for function, kind in RULES.items()}
_LIBRARY |= {f"{kind.__name__} activity": function for function, kind in NAMED.items()}
MAX_TERMS = 100
_NUMBERS = {"b": (bool,), "i": (int,), "u": (int,), "f": (int, float)}
_DTYPES = ("bool", "float32", "float64", *(f"{u}int{bits}" for u in ("", "u") for bits in (8, 16, 32, 64)))


def describe(model: Model, code: Code) -> dict[str, Any]:
    """The document of a model. `code` gains whatever `rebuild` will need to be given."""
    require_model(model)
    terms = [_encoded(type(term).__name__, term, code) for term in added_to(model)]
    model, cls = base_of(model), type(base_of(model))
    built_in = [name for name, equation in BUILT_IN.items() if equation is cls]
    document: dict[str, Any] = {"equation": built_in[0]} if built_in else {"class": _name(cls, code)}
    if isinstance(model, Cubic):
        if model.alpha is not type(model).default_alpha:
            document["alpha"] = _name(model.alpha, code)
        if isinstance(model.mixing, Combined):
            document |= {
                "mixing": _name(model.mixing.rule, code),
                "activity": _name(model.mixing.energy, code),
            }
        elif model.mixing is not one_fluid:
            document["mixing"] = _name(model.mixing, code)
    if correlations := correlations_of(model):
        document["correlations"] = correlations
    rules = own_rules(model)
    document["parameters"] = {
        x: _array(model, x, rule) for x, rule in rules.items() if type(rule) is not Pytree
    }
    if isinstance(model, Published):
        document["tables"] = tables_of(model)
    others = [name for name in _fields(cls) | rules if name not in document["parameters"]]
    if others:
        document["fields"] = {name: _encoded(name, getattr(model, name), code) for name in others}
    if terms:
        document["terms"] = terms
    document["components"] = [_constants(model.components, index) for index in range(len(model.components))]
    return document


def _array(model: Model, name: str, rule: Parameter) -> Any:
    stored, read = np.asarray(stored_parameter(model, name)), np.asarray(parameter(model, name))
    value = stored if stored.shape == read.shape else read  # pairs are written as their matrix
    unset = is_unset(value) & isinstance(rule, FromOmega)
    return np.where(unset, np.array(None), value.astype(object)).tolist()


def rebuild(document: Any, code: Code) -> Model:
    """The model of a document. No constructor is called, since a user's may take anything."""
    kind = "class" if isinstance(document, dict) and "class" in document else "equation"
    optional = ("alpha", "mixing", "activity", "correlations", "tables", "fields", "terms")
    _object("the model", document, (kind, "parameters", "components"), optional)
    cls = _given(document[kind], code, Model) if kind == "class" else _equation(document[kind])
    components, parameters = (
        _components(document["components"]),
        _object("parameters", document["parameters"]),
    )
    fields = {
        name: _decoded(name, x, code) for name, x in _object("fields", document.get("fields", {})).items()
    }
    functions = {name: _given(document[name], code) for name in ("alpha", "mixing") if name in document}
    if ("activity" in document) != any(functions.get("mixing") is rule for rule in RULES):
        raise InputError(
            "an activity must come with an excess-Gibbs rule under mixing, and such a rule with one."
        )
    if "activity" in document:
        functions["mixing"] = Combined(functions["mixing"], _given(document["activity"], code))
    if functions and not issubclass(cls, Cubic):
        raise InputError(f"{cls.__name__} takes no {min(functions)}.")
    for name in parameters:
        if name in fields or (name in _fields(cls) and _fields(cls)[name].metadata.get("static")):
            raise InputError(f"{shown(name)} must stand under fields only.")
    if "tables" in document and not issubclass(cls, Published):
        raise InputError(f"{cls.__name__} takes no tables.")
    if issubclass(cls, Published):
        model, parts = _instance(cls, fields), (parameters, _object("tables", document.get("tables")))
        restore(model, components, *({x: _numbers(x, part[x], int, float) for x in part} for part in parts))
    elif issubclass(cls, BuiltIn):
        arrays = {name: _numbers(name, value, int, float, type(None)) for name, value in parameters.items()}
        trees = {name: fields.pop(name) for name in fields.keys() - _fields(cls).keys()}
        model = _instance(cls, fields)
        known = rules_of(cls, **functions) if issubclass(cls, Cubic) else own_rules(model)
        _object("parameters", arrays | trees, (), known)
        set_up(model, components, arrays | trees | functions)
    else:
        arrays = {
            name: real_array(shown(name), _numbers(name, x, int, float)) for name, x in parameters.items()
        }
        model = with_fields(_instance(cls, fields | arrays), components=components)
    if "correlations" in document:
        model = with_correlations(model, document["correlations"])
    terms = _decoded("terms", document.get("terms", []), code)
    if not isinstance(terms, list) or len(terms) > MAX_TERMS:
        raise InputError(f"terms must be a list of up to {MAX_TERMS}, not {shown(terms)}.")
    return functools.reduce(Composed, terms, _checked(model))


def _name(part: Any, code: Code, place: str = "") -> str:
    """The name that a file has for a class or a function. One with no name of its own goes by its `place`."""
    for name, known in _LIBRARY.items():
        if known is part:
            return name
    for name in (getattr(part, "__name__", ""), re.sub(r"\W", "_", place)):
        if name.isidentifier() and code.setdefault(name, part) is part:
            return name
    raise InputError(f"{shown(part)} needs a name of its own, by which it can be given to je.load.")


def _given(name: Any, code: Code, base: type | None = None) -> Any:
    code = code | _LIBRARY
    if not (isinstance(name, str) and (name.isidentifier() or name in _LIBRARY) and len(name) <= 200):
        raise InputError(f"{shown(name)} is not the name of a class or a function.")
    if name not in code:
        raise InputError(
            f"it needs the code of {name}, given from Python as je.load(path, {name}), "
            "or by a model that has it."
        )
    if base and not (isinstance(code[name], type) and issubclass(code[name], base)):
        raise InputError(f"{name} must be a subclass of {base.__name__}, not {shown(code[name])}.")
    if inspect.isabstract(code[name]):
        raise InputError(f"{name} lacks {' and '.join(sorted(code[name].__abstractmethods__))}.")
    return code[name]


def lend(module: eqx.Module, code: Code) -> None:
    """Add the classes and functions of a model, a term or a network to `code`."""
    _encoded(type(module).__name__, module, code)


def _equation(name: Any) -> type[BuiltIn]:
    if not isinstance(name, str) or name not in BUILT_IN:
        raise InputError(f"equation is {shown(name)}, but this jaxeos knows only {', '.join(BUILT_IN)}.")
    return BUILT_IN[name]


def _constants(components: Components, index: int) -> dict[str, Any]:
    # A Component fills in Vc or Zc from the other, though the model may not know it.
    unknown = [name for name in CONSTANTS if np.isnan(np.asarray(getattr(components, name))[index])]
    return components[index].to_dict() | dict.fromkeys(unknown)


def _components(entries: Any) -> Components:
    if not isinstance(entries, list) or not 1 <= len(entries) <= MAX_COMPONENTS:
        raise InputError(f"components must be a list of 1 to {MAX_COMPONENTS}, not {shown(entries)}.")
    keys = [field.name for field in dataclasses.fields(Component)]
    components = Components.of([Component(**_object("a component", one, ["name"], keys)) for one in entries])
    written = {name: np.array([one.get(name) for one in entries], float) for name in CONSTANTS}
    return components.with_constants(**written)


def _fields(cls: Any) -> dict[str, dataclasses.Field]:
    own = _OWN_KEYS if issubclass(cls, BuiltIn) else _OWN_KEYS[:1] if issubclass(cls, Model) else ()
    return {field.name: field for field in dataclasses.fields(cls) if field.name not in own}


def _instance(cls: Any, values: dict[str, Any]) -> Any:
    fields, defaults = _fields(cls), {}
    for name, field in fields.items():
        default = field.default if field.default_factory is dataclasses.MISSING else field.default_factory()
        if name not in values and default is not dataclasses.MISSING:
            defaults[name] = (field.metadata.get("converter") or (lambda value: value))(default)
    instance = object.__new__(cls)
    instance.__dict__.update(_object(f"the saved {cls.__name__}", defaults | values, fields, ()))
    return instance


def _checked(instance: Any) -> Any:
    """Run the checks that follow any constructor, the user's own among them."""
    try:
        for base in type(instance).__mro__:
            if "__check_init__" in vars(base):
                vars(base)["__check_init__"](instance)
    except InputError:
        raise
    except Exception as error:
        raise InputError(f"{type(instance).__name__} refuses its values with {shown(error)}.") from error
    return instance


def _encoded(name: str, value: Any, code: Code, in_module: bool = False) -> Any:
    """A field's value. What JSON has no type for becomes an object whose first key says what it is."""
    value = value.item() if isinstance(value, np.generic) else value
    if value is None or type(value) in (bool, int, str) or (type(value) is float and math.isfinite(value)):
        return value
    if eqx.is_array(value) and str(value.dtype) in _DTYPES and np.isfinite(np.asarray(value)).all():
        return {"array": np.ravel(value).tolist(), "shape": list(value.shape), "dtype": str(value.dtype)}
    if type(value) in (list, tuple):
        items = [_encoded(f"{name}[{i}]", item, code, in_module) for i, item in enumerate(value)]
        return items if type(value) is list else {"tuple": items}
    if type(value) is dict and all(type(key) is str for key in value):
        return {
            "dict": {key: _encoded(f"{name}[{key!r}]", item, code, in_module) for key, item in value.items()}
        }
    if isinstance(value, Model):
        return {"model": describe(value, code)}
    is_internal = type(value).__module__.startswith(("jaxeos.", "equinox._")) and not isinstance(value, Term)
    if isinstance(value, eqx.Module) and not is_internal:
        fields = {
            key: _encoded(f"{name}.{key}", getattr(value, key), code, True) for key in _fields(type(value))
        }
        return {"module": _name(type(value), code), "fields": fields}
    if in_module and callable(value) and not jax.tree.leaves(eqx.filter(value, eqx.is_array)):
        return {"function": _name(value, code, name)}  # such as a network's activation
    raise InputError(
        f"its field {name} holds {shown(value)}, but a file can hold only finite numbers, arrays, text, "
        "modules, and lists, tuples and dicts of them."
    )


def _decoded(name: str, value: Any, code: Code) -> Any:
    if isinstance(value, list):
        return [_decoded(name, item, code) for item in value]
    if not isinstance(value, dict):
        return value
    match value:
        case {"tuple": list(items), **rest} if not rest:
            return tuple(_decoded(name, items, code))
        case {"dict": dict(entries), **rest} if not rest:
            return {key: _decoded(name, item, code) for key, item in entries.items()}
        case {"model": document, **rest} if not rest:
            return rebuild(document, code)
        case {"function": function, **rest} if not rest:
            return _given(function, code)
        case {"module": cls, "fields": dict(entries), **rest} if not rest:
            values = {key: _decoded(key, item, code) for key, item in entries.items()}
            return _checked(_instance(_given(cls, code, eqx.Module), values))
        case {"array": list(items), "shape": list(shape), "dtype": dtype, **rest} if (
            not rest and dtype in _DTYPES
        ):
            numbers = _numbers(name, items, *_NUMBERS[np.dtype(dtype).kind])
            try:
                with np.errstate(over="raise"):
                    return jnp.asarray(np.array(numbers, dtype).reshape(shape))
            except (TypeError, ValueError, ArithmeticError):
                raise InputError(f"{shown(name)} is not {dtype} of the shape {shown(shape)}.") from None
    raise InputError(f"the field {shown(name)} holds {shown(value)}, which is no value of this format.")


def _leaves(value: Any) -> Iterator[Any]:
    for item in value:
        if isinstance(item, list):
            yield from _leaves(item)
        else:
            yield item


def _numbers(name: str, value: Any, *types: type) -> Any:
    """Nested lists of just these types. NumPy would take true for 1."""
    for leaf in _leaves([value]):
        if type(leaf) not in types:
            raise InputError(f"{shown(name)} must hold numbers of its own kind, not {shown(leaf)}.")
    return value


def _object(
    label: str, value: Any, required: Collection[str] = (), optional: Collection[str] | None = None
) -> dict[str, Any]:
    """A JSON object with the required keys and, if `optional` is given, no others than those."""
    if not isinstance(value, dict):
        raise InputError(f"{label} must be a JSON object, not {shown(value)}.")
    if optional is not None and (unknown := value.keys() - {*required, *optional}):
        known = ", ".join(dict.fromkeys([*required, *optional])) or "none"
        raise InputError(f"{label} has the unknown key {shown(min(unknown))}: it takes {known}.")
    if missing := [key for key in required if key not in value]:
        raise InputError(f"{label} lacks {' and '.join(missing)}.")
    return value
