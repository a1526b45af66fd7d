"""Run a function of one point over arrays of points, whether they are concrete or traced."""

import functools
import math
from collections.abc import Callable, Hashable, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from jaxeos.arrays import Array, any_tracer, gated, require_traceable
from jaxeos.runtime import batches, cache, programs, traced
from jaxeos.runtime.packing import Ensemble, Layout, Packed, Sloped, is_differentiated, pack, without_slopes
from jaxeos.status import Cause

_REMEMBERED = 64
_UNSETTLED = int(Cause.UNSETTLED)

Options = dict[str, Any]


def _with_slopes(
    f: Callable[..., Any], moving: tuple[int, ...], sloped: Sequence[bool]
) -> Callable[..., Any]:
    """f with `Sloped` results, in the `moving` leaves of its first argument. Some points are `sloped` too."""

    def chained(step: Array, shared: object, point: Sequence[Array]) -> Any:
        if moving:
            numbers = jnp.concatenate([jax.tree.leaves(shared)[leaf] for leaf in moving], axis=None)
            step = numbers - jax.lax.stop_gradient(numbers)
        pairs = zip(point, sloped, strict=True)
        return f(shared, [x[..., 0] + x[..., 1:] @ step if flag else x for x, flag in pairs])

    def joined(value: Array, jacobians: Sequence[Array]) -> Array:
        return jnp.concatenate([part.reshape(*value.shape, -1) for part in (value, *jacobians)], axis=-1)

    def both(shared: object, point: Sequence[Array]) -> Any:
        step = np.zeros(0 if moving else point[sloped.index(True)].shape[-1] - 1)
        places = tuple(1 + leaf for leaf in moving) or (0,)
        result, jacobians = traced.with_jacobian(chained, places)(step, shared, point)
        return jax.tree.unflatten(jax.tree.structure(result), map(joined, jax.tree.leaves(result), jacobians))

    return both


@dataclass(eq=False)
class Kernel:
    """`f(shared, *point, **options)` for every point of a batch.

    Call it as `kernel(shared, shape, *points, **options)`. Each of `points` has the batch axes first, of
    the sizes in `shape` or of size 1, or is a scalar. `shared` is a pytree common to all, or an `Ensemble`,
    and `options` are compile-time choices. The result is f's pytree with the batch axes first: NumPy arrays,
    unless an argument is traced. A kernel that takes no points runs once for each model of an ensemble. Its
    latest results for single models are remembered, and must not be changed.

    A kernel is a search, and passes no derivatives, unless it is `differentiable`. Then f's first point
    argument says whether the point has an answer: one that has none is NaN and spoils no gradient.

    A `tiered` search returns a tuple that ends in a `Cause`. It runs with `thorough=False` on all points, and
    then with `thorough=True` on those that are left UNSETTLED, so that this is compiled only when needed.

    Under `jit` a kernel is a call out of the caller's program, unless it is small enough to stay `in_line`.
    An `ordered` one, and any search with a long F, takes a large batch with neighbours put together.

    Where the first `common` arguments are the same for all points, work on them alone is done only once, by a
    program of its own. The quick tier never has one.
    """

    f: Callable[..., Any]
    _: KW_ONLY
    differentiable: bool = False
    tiered: bool = False
    in_line: bool = False
    ordered: bool = False
    common: int = 0

    def __post_init__(self) -> None:
        self.name = f"{self.f.__module__}.{self.f.__qualname__}"
        self._programs: dict[Hashable, programs.Native | programs.Xla] = {}
        self._results: dict[Hashable, Any] = {}

    def __call__(self, shared: object, shape: tuple[int, ...], *points: Any, **options: Hashable) -> Any:
        if type(shared) is Ensemble:
            return self._of_ensemble(shared, shape, points, options)
        packed = pack(shared)
        if packed and not any_tracer(points):
            return self.concrete(packed.layout, shape, [packed.numbers, *map(np.asarray, points)], options)
        require_traceable()
        return traced.Call(self, shape, options)(shared, points)

    def _of_ensemble(self, models: Ensemble, shape: tuple[int, ...], points: Any, options: Options) -> Any:
        layout, numbers = models.layout, models.numbers
        if not points:
            found = self.concrete(layout, numbers.shape[:1], [numbers], options, apart=True)
            return jax.tree.map(lambda leaf: leaf[models.owner], found)
        points = points if self.differentiable else list(map(without_slopes, points))
        columns = [numbers[models.owner], *map(np.asarray, points)]
        if not (self.differentiable and is_differentiated(models, *points)):
            return self.concrete(layout, shape, columns, options, apart=True)
        slopes = {"slopes": (models.moving, tuple([type(x) is Sloped for x in points]))}
        found = self.concrete(layout, shape, columns, options | slopes, apart=True)
        return jax.tree.map(lambda leaf: leaf.view(Sloped), found)

    def tiers(self, options: Options) -> list[Options]:
        """The options of each pass. A caller may ask for just one."""
        if not self.tiered or "thorough" in options:
            return [options]
        return [options | {"thorough": False}, options | {"thorough": True}]

    def at_point(self, shared: Any, point: Sequence[Array], options: Options, gate: bool = False) -> Any:
        """What is traced. The option `moving` asks for Jacobians, and `slopes` for `Sloped` results."""
        if not self.differentiable:
            return self.f(shared, *point, **options)
        own = {name: value for name, value in options.items() if name not in ("moving", "slopes")}

        def values(shared: Any, point: Sequence[Array]) -> Any:
            return self.f(shared, *point[1:], **own)

        f = functools.reduce(traced.with_jacobian, options.get("moving", ()), values)
        f = _with_slopes(f, *options["slopes"]) if "slopes" in options else f
        result = f(*(gated(point[0], (shared, point)) if gate else (shared, point)))
        return jax.tree.map(lambda leaf: jnp.where(point[0], leaf, jnp.nan), result)

    def program(
        self, layout: Layout, kinds: tuple[programs.Kind, ...], common: int, options: Options
    ) -> programs.Native | programs.Xla:
        """For arguments of these kinds, the packed numbers first, of which so many are common to all."""
        key = (layout, kinds, common, *options.items())
        if program := self._programs.get(key):
            return program
        is_ours = layout.portable_name and cache.is_own_code(self.f, layout.kind)
        program = programs.build(
            lambda numbers, *point: self.at_point(layout.unpack(numbers), point, options),
            kinds,
            [place < common for place in range(len(kinds))],
            (self.name, layout.kind.__name__),
            repr((self.name, layout.portable_name, layout.leaves, sorted(options.items())))
            if is_ours
            else None,
        )
        return self._programs.setdefault(key, program)

    def concrete(
        self,
        layout: Layout,
        shape: tuple[int, ...],
        points: list[np.ndarray],
        options: Options,
        apart: bool = False,
    ) -> Any:
        """The results for the packed numbers and the points. If `apart`, no argument is common to all."""
        if not shape:
            return (
                self._at_one_point(layout, points, options)
                if points[1:]
                else self._remembered(layout, points[0], options)
            )
        if points[0].ndim == 1:
            points[0] = points[0][(None,) * len(shape)]
        columns, (first, *later) = batches.as_columns(np, shape, points), self.tiers(options)
        result = self._over(layout, columns, math.prod(shape), first, apart)
        if later and (left := np.flatnonzero(result[-1] == _UNSETTLED)).size:
            rest = [x[left] if len(x) > 1 else x for x in columns]
            found = self._over(layout, rest, left.size, later[0], apart)
            for whole, part in zip(jax.tree.leaves(result), jax.tree.leaves(found), strict=True):
                whole[left] = part
        return result if len(shape) == 1 else batches.shaped(result, shape)

    def _common(self, tier: Options) -> int:
        return 1 + self.common * tier.get("thorough", True)

    def _at_one_point(self, layout: Layout, point: list[np.ndarray], options: Options) -> Any:
        kinds = tuple([(x.shape, x.dtype) for x in point])
        for tier in self.tiers(options):
            result = self.program(layout, kinds, self._common(tier), tier).at_one_point(point)
            if not self.tiered or int(result[-1]) != _UNSETTLED:
                break
        return result

    def _remembered(self, layout: Layout, numbers: np.ndarray, options: Options) -> Any:
        asked = (layout, numbers.tobytes(), *options.items())
        if (result := self._results.get(asked)) is None:
            result = self._at_one_point(layout, [numbers], options)
            self._results = dict([*self._results.items(), (asked, result)][-_REMEMBERED:])
        return result

    def _over(self, layout: Layout, columns: list[np.ndarray], count: int, tier: Options, apart: bool) -> Any:
        common = 0 if apart else self._common(tier)
        if any(len(x) != 1 for x in columns[:common]):
            common = int(len(columns[0]) == 1)
        program = self.program(layout, tuple([(x.shape[1:], x.dtype) for x in columns]), common, tier)
        varied = [x for x in columns if x.ndim == 1 and len(x) > batches.PATCH**2 and x.dtype == float]
        ordered = varied and (self.ordered or (program.is_heavy and not self.differentiable))
        return program(columns, count, batches.by_neighbours(varied) if ordered else None)


class ShortCall:
    """A kernel at one concrete point, with nothing checked or arranged, for the calls that loops are made of.

    It takes the point as Python numbers, end to end. `like` has a number of the type of each argument, and a
    list in place of the one vector. It gives the results likewise, of which only floats read as they are,
    and where each lies. Without machine code it gives None.
    """

    def __init__(self, kernel: Kernel, like: Sequence[Any], **options: Hashable) -> None:
        self._kernel, self._like, self._options, self._found = kernel, like, options, dict[Layout, Any]()

    def __call__(self, packed: Packed, *point: Any) -> tuple[Sequence[float], Any] | None:
        layout, numbers = packed
        if (found := self._found.get(layout)) is None:
            like = [
                np.zeros(len(point) + 1 - len(self._like)) if type(x) is list else np.asarray(x)
                for x in self._like
            ]
            kinds = tuple((x.shape, x.dtype) for x in (numbers, *like))
            program = self._kernel.program(layout, kinds, 1, self._options)
            found = isinstance(program, programs.Native) and (program.of_floats, program.places())
            self._found[layout] = found
        return (found[0](numbers, point), found[1]) if found else None


search = Kernel
differentiable = functools.partial(Kernel, differentiable=True)
ordered = functools.partial(Kernel, ordered=True)
