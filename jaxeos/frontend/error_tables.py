"""The maps of `error_maps` as tables."""

import numpy as np

from jaxeos.frontend.columns import Column
from jaxeos.frontend.error_maps import ErrorMaps


def caption(found: ErrorMaps) -> str:
    T, P = found.T, found.P / 1e5
    return (
        f"Size of the error in {found.quantity} against the reference equation, at {T.size} temperatures "
        f"from {T[0]:.4g} to {T[-1]:.4g} K and {P.size} pressures from {P[0]:.3g} to {P[-1]:.4g} bar, "
        "even in ln P. The means and the maximum leave out the points where a model has the other phase"
        f"{', and those inside the envelope' * bool((found.phase == 'two phases').any())}."
    )


def summary_columns(found: ErrorMaps) -> list[Column]:
    """A row for each model: the mean and the largest size of its errors, and the points that are left out."""
    sizes = [np.abs(one.error) for one in found.maps]

    def means(where: np.ndarray | bool) -> list[float | None]:
        counted = [size[where & np.isfinite(size)] for size in sizes]
        return [float(each.mean()) if each.size else None for each in counted]

    worst = [divmod(int(np.nan_to_num(size, nan=-1).argmax()), found.T.size) for size in sizes]
    largest = [float(size[place]) for size, place in zip(sizes, worst, strict=True)]
    T, P = np.where(np.isnan(largest), np.nan, np.transpose([(found.T[j], found.P[i]) for i, j in worst]))
    regions = [name for name in ("liquid", "vapor", "supercritical") if (found.phase == name).any()]
    failed = [int(one.failed.sum()) for one in found.maps]
    return [
        Column("model", [one.label for one in found.maps]),
        Column("mean", means(True), "%", 3),
        *(Column(name, means(found.phase == name), "%", 3) for name in regions),
        Column("max", largest, "%", 3),
        Column("at T", T.tolist(), "K", 4),
        Column("at P", P.tolist(), "Pa", 4),
        Column("other phase", [int(one.other_phase.sum()) for one in found.maps], "points"),
        *[Column("no solution", failed, "points")] * any(failed),
    ]


def point_columns(found: ErrorMaps) -> list[Column]:
    """A row for each point of the grid, with each model's error, and the models that have the other phase."""
    T, P = np.meshgrid(found.T, found.P)
    labels, others = (
        [one.label for one in found.maps],
        np.stack([one.other_phase.ravel() for one in found.maps], 1),
    )
    return [
        Column("T", T.ravel().tolist(), "K"),
        Column("P", P.ravel().tolist(), "Pa"),
        Column("phase", found.phase.ravel().tolist()),
        *(
            Column(f"{found.quantity} error of {one.label}", one.error.ravel().tolist(), "%")
            for one in found.maps
        ),
        Column("other phase by", [", ".join(np.compress(row, labels)) for row in others]),
    ]
