"""What every result shares: a status for each point, fields that are read as JAX arrays, and printing."""

import functools
from enum import IntEnum
from typing import TYPE_CHECKING, Any, ClassVar, Self, TypeVar, overload

import jax
import numpy as np

from jaxeos.arrays import Array, is_traced, namespace, on_device, on_host
from jaxeos.errors import FailedPointWarning, InputError, html_table, warn
from jaxeos.models.model import Model, has_stated_range, name_of
from jaxeos.models.range_warnings import warn_outside_range
from jaxeos.status import CAUSES_PER_STATUS, Cause, Status, has_values

if TYPE_CHECKING:
    import pandas


class Field:
    """A public attribute of a result, with its meaning and its SI unit."""

    def __init__(self, meaning: str, unit: str = "") -> None:
        self.meaning, self.unit = meaning, unit
        self.__doc__ = f"{meaning}, {unit}." if unit else f"{meaning}."

    def __set_name__(self, owner: type, name: str) -> None:
        self.name = name

    @overload
    def __get__(self, result: None, owner: type) -> Self: ...
    @overload
    def __get__(self, result: "Result", owner: type | None = None) -> jax.Array: ...
    def __get__(self, result: "Result | None", owner: type | None = None) -> Self | jax.Array:
        return self if result is None else on_device(result._read(self.name))


class Result:
    """An immutable pytree of a model and arrays. Each has the batch axes first, or size 1 in their place.

    An entry such as `at_T`, which holds None, records which condition was given.
    """

    fields: ClassVar[dict[str, Field]]
    _parts: ClassVar[tuple[str, ...]] = ()  # attributes that are results themselves
    _by_phase: ClassVar[tuple[str, ...]] = ()  # fields whose further axis is of phases, and not of components

    model: Model
    _values: dict[str, Array]
    _cache: dict[str, Any]

    def __init__(self, model: Model, **values: Any) -> None:
        self.__dict__.update(model=model, _values=values, _cache={})

    def __init_subclass__(cls) -> None:
        inherited = getattr(cls, "fields", {})
        cls.fields = inherited | {
            name: field for name, field in vars(cls).items() if isinstance(field, Field)
        }
        jax.tree_util.register_pytree_node(cls, cls._flattened, cls._unflattened)

    def _flattened(self) -> tuple[tuple[Any, ...], Any]:
        """A network's activations are leaves of the model, and no function can come out of `jit`."""
        leaves, structure = jax.tree.flatten(self.model)
        code = tuple(x if callable(x) or isinstance(x, str) else None for x in leaves)
        numbers = [x for x, function in zip(leaves, code, strict=True) if function is None]
        return (numbers, self._values), (structure, code)

    @classmethod
    def _unflattened(cls, static: Any, parts: tuple[Any, ...]) -> Self:
        (structure, code), numbers = static, iter(parts[0])
        return cls(structure.unflatten([next(numbers) if x is None else x for x in code]), **parts[1])

    def __reduce__(self) -> Any:
        return functools.partial(type(self), self.model, **self._values), ()

    def __setattr__(self, name: str, value: Any) -> None:
        raise AttributeError(f"A {type(self).__name__} cannot be changed: compute a new one.")

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape of the batch of points."""
        return self._values["cause"].shape

    @property
    def ok(self) -> jax.Array:
        """Whether each point's status is OK."""
        return on_device(self._raw("cause") == 0)

    @property
    def status(self) -> jax.Array:
        """The `Status` of each point, as integers."""
        return on_device(self._raw("cause") // CAUSES_PER_STATUS)

    @property
    def reason(self) -> "str | np.ndarray":
        """Why each point is not OK, and "" where it is: a str, or an array of them. Not under tracing."""
        causes = np.asarray(self._values["cause"])
        reasons = np.full(self.shape, "", dtype=object)
        for cause in np.unique(causes[causes != 0]):
            reasons[causes == cause] = Cause(cause).reason
        for index in np.argwhere(causes == Cause.UNDEFINED):
            reasons[tuple(index)] = self._reason_at(tuple(index))
        return reasons[()]

    def _reason_at(self, index: tuple[Any, ...]) -> str:
        cause = Cause(np.asarray(self._values["cause"])[index])
        if cause is Cause.UNDEFINED and not self._model_axes and not is_traced(self.model, self._values["T"]):
            return self.model.why_undefined(float(self._value("T")[index])) or cause.reason
        return cause.reason

    @property
    def _model_axes(self) -> int:
        """How many of the batch axes the model has too, which it does after coming out of `vmap`."""
        return self.model.components.Tc.ndim - 1

    def _raw(self, name: str) -> Array:
        return on_host(self._values[name])

    def _value(self, name: str) -> Array:
        """A field at its full shape, in NumPy unless it is traced."""
        if name not in self._values:
            return getattr(self, f"_{name}")()
        value = self._raw(name)
        shape = self.shape + value.shape[len(self.shape) :]
        return value if value.shape == shape else namespace(value).broadcast_to(value, shape)

    def _read(self, name: str) -> Array:
        """The same for the user, where one number may be a Python float, which JAX takes the quickest."""
        value = self._values.get(name)
        if type(value) is np.ndarray and not value.ndim and not self._values["cause"].ndim:
            return value.item() if value.dtype.char == "d" else value
        return self._value(name)

    def _available(self) -> list[str]:
        """The fields that can be read without an error."""
        return list(self.fields)

    def _plain(self, name: str) -> np.ndarray:
        """A field as it leaves the library."""
        return np.asarray(self._value(name))

    def _outcomes(self) -> dict[str, np.ndarray]:
        reason = np.asarray(self.reason, dtype=object)
        return {"ok": np.asarray(self.ok), "status": names_of(Status, self.status), "reason": reason}

    def to_dict(self) -> dict[str, Any]:
        """Every field that can be computed, in SI, as plain numbers and lists, with the status by name."""
        content: dict[str, Any] = {"components": list(self.model.components.names)}
        content |= {name: self._plain(name).tolist() for name in self._available()}
        content |= {name: getattr(self, name).to_dict() for name in self._parts}
        return content | {name: values.tolist() for name, values in self._outcomes().items()}

    def _columns(self) -> dict[str, np.ndarray]:
        names, columns = self.model.components.names, {}
        names = tuple(name if names.count(name) == 1 else f"{name} {i + 1}" for i, name in enumerate(names))
        for field in (field for field in self._available() if field not in self._by_phase):
            values = self._plain(field)
            if values.ndim == len(self.shape):
                columns[field] = values
            elif values.ndim == len(self.shape) + 1:
                columns |= {f"{field}[{name}]": values[..., i] for i, name in enumerate(names)}
        return columns

    def to_frame(self) -> "pandas.DataFrame":
        """A pandas DataFrame in SI, with a row a point, in NumPy's order, and a column a field.

        A field with a value for each component has a column for each, as in "x[methane]". The fields of
        a phase are named as in "liquid.V". The matrix `dln_phi_dn` is left out.

        >>> gas = je.PengRobinson(["methane", "n-butane"])
        >>> frame = je.state(gas, T=[400.0, 450.0], P=50e5, z={"butane": 0.2, "methane": 0.8}).to_frame()
        >>> frame[["T", "Z", "z[methane]", "status"]].round(2)
               T     Z  z[methane] status
        0  400.0  0.91         0.8     OK
        1  450.0  0.95         0.8     OK
        """
        import pandas

        if is_traced(self):
            raise InputError("to_frame takes a concrete result: call it outside jit, grad and vmap.")
        columns = self._columns()
        for part in self._parts:
            columns |= {f"{part}.{name}": values for name, values in getattr(self, part)._columns().items()}
        return pandas.DataFrame({name: x.ravel() for name, x in (columns | self._outcomes()).items()})

    def _summary(self) -> list[str]:
        """The fields that printing shows."""
        return self._available()

    def _text(self, name: str) -> str:
        return numbers_as_text(np.asarray(self._value(name)))

    def _title(self) -> str:
        return f"{type(self).__name__} of {' + '.join(self.model.components.names)} ({name_of(self.model)})"

    def _outcome(self) -> str:
        statuses = np.asarray(self._values["cause"]) // CAUSES_PER_STATUS
        if not statuses.ndim:
            return ": ".join(filter(None, [Status(statuses).name, str(self.reason)]))
        counted = zip(*np.unique(statuses, return_counts=True), strict=True)
        return ", ".join(f"{count} {Status(status).name}" for status, count in counted)

    def _table(self) -> tuple[str, list[tuple[str, str, str]]]:
        title = self._title()
        if not all(
            isinstance(leaf, np.ndarray | np.generic | jax.Array) for leaf in jax.tree.leaves(self._values)
        ):
            return title, []
        if is_traced(self):
            return f"{title}, traced", []
        rows = [(name, self._text(name), self.fields[name].unit) for name in self._summary()]
        return title, [*rows, ("status", self._outcome(), "")]

    def __repr__(self) -> str:
        return text_table(*self._table())

    def _repr_html_(self) -> str:
        return html_table(*self._table())


_Kind = TypeVar("_Kind", bound=Result)


def value_of(result: Result, name: str) -> Array:
    """A field or a stored array at its full shape, in NumPy unless it is traced."""
    return result._value(name)


def stored_in(result: Result) -> dict[str, Array]:
    """What the result was made of."""
    return result._values


def announced(result: _Kind) -> _Kind:
    """The result itself, after a warning if any concrete point is not OK, and one if any is out of range."""
    causes = result._raw("cause")
    if isinstance(causes, np.ndarray) and has_stated_range(result.model):
        T, P, z = result._values["T"], result._values.get("P", 0.0), result._values.get("z")
        if not is_traced(T, P, z):
            T, P = (np.where(has_values(causes), x, np.nan) for x in (T, P))
            warn_outside_range(result.model, T, P, z)
    if isinstance(causes, np.ndarray) and (causes.any() if causes.ndim else causes):
        first = np.unravel_index(np.argmax(causes != 0), causes.shape)
        where = (
            f"{np.count_nonzero(causes)} of {causes.size} points are not OK; the first is"
            if first
            else "The result is"
        )
        warn(
            f"{where} {Status(causes[first] // CAUSES_PER_STATUS).name}: {result._reason_at(first)}.",
            FailedPointWarning,
        )
    return result


def text_table(title: str, rows: list[tuple[str, str, str]]) -> str:
    """Rows of a name, a value and a unit."""
    width = max((len(name) for name, _, _ in rows), default=0)
    return "\n".join([title, *(f"  {name:<{width}}  {text} {unit}".rstrip() for name, text, unit in rows)])


def numbers_as_text(values: np.ndarray) -> str:
    """On one line, and cut short if they are many."""
    text = np.array2string(
        values, separator=", ", threshold=6, edgeitems=2, formatter={"all": "{:.6g}".format}
    )
    return text.replace("\n", "")


def names_of(enum: type[IntEnum], values: Array) -> np.ndarray:
    """The names of integer enum values."""
    codes, places = np.unique(values, return_inverse=True)
    return np.array([enum(code).name for code in codes.tolist()], object)[places.ravel()].reshape(
        values.shape
    )
