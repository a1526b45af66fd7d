"""From a table with headers to data: its columns, its substances, its quantities in SI, and its series."""

import re
from dataclasses import replace

import numpy as np

from fitting.data.columns import labels, uncertainties, unclear
from fitting.data.columns.constants import constants
from fitting.data.columns.meanings import DIMENSIONLESS, OF_A_PHASE, SI, spelling
from fitting.data.columns.options import Options
from fitting.data.columns.points import Points, to_series
from fitting.data.columns.roles import topics_of, with_roles
from fitting.data.columns.states import settle
from fitting.data.columns.substances import System
from fitting.data.columns.systems import mixture_of, spoken_of, with_subjects
from fitting.data.columns.table import Column, Table, has_text, kinds_of, understood
from fitting.data.columns.titles import Titles
from fitting.data.columns.values import Reader
from fitting.data.series import Series
from jaxeos.errors import InputError
from jaxeos.tables.numbers import Notation, is_missing


def from_table(table: Table, options: Options, *, strict: bool = False) -> tuple[list[Series], System]:
    """The data in a table. With `strict`, a zero that cannot be is an error, and not a rounded value."""
    titles, said = Titles(table, options), spoken_of(table, options.components)
    columns, unknown = _columns(table, options, titles)
    topics = titles.topics = titles.topics | topics_of(columns)
    columns += constants(titles, columns)
    columns += uncertainties.stated(titles, columns)
    columns = [titles.with_units(column, columns) for column in columns]
    columns = with_roles(
        table, with_subjects(columns, said, options), topics, strict or bool(options.columns)
    )
    if options.columns is None:
        unclear.check_titles(titles, columns)
        unclear.check_unknown(table, unknown, kinds_of(columns), topics)
    mixture, keep = mixture_of(table, columns, said, options)
    points = Points(table.origin, table.numbers, table.word, keep, strict, notes=table.notes)
    _take_labels(points, columns, unknown)
    numeric = list(
        uncertainties.with_coverage(titles, [column for column in columns if column.heading.kind in SI])
    )
    texts = [column.cells for column in numeric if not isinstance(column.cells, np.ndarray)]
    Reader(points, table, Notation.of(texts, options.decimal, table.delimiter), mixture).read(numeric)
    has_one_phase = len({column.heading.phase for column in columns} - {""}) == 1
    is_compressed = "compressed" in topics or _is_far_above_saturation(points, mixture.substances)
    is_free = (is_compressed and has_one_phase) or any(
        c.is_constant and c.heading.name == "P" for c in columns
    )
    for label, constant in options.constants.items():
        if label not in points.values:
            points.values[label] = np.full(len(keep), constant)
            table.note(f"{label} is {constant:.10g} {SI[label]} throughout, as given.")
            is_free |= label == "P"
        elif not options.shared:
            raise InputError(
                f"{table.origin} has a column of {label}, so {label}= (--{label}) must be left out."
            )
    settle(points, None if options.columns else _saturation(table, columns, titles), free_P=is_free)
    unclear.check_hidden(points, unknown)
    unclear.check_phase_rule(points, unknown)
    return to_series(points), mixture.substances


def _is_far_above_saturation(points: Points, substances: System) -> bool:
    """Whether a pure fluid's pressures are all many times Wilson's estimate of its vapour pressure."""
    if len(substances) != 1 or not {"T", "P"} <= points.values.keys():
        return False
    (fluid,), T, P = substances, points.values["T"][points.keep], points.values["P"][points.keep]
    if not (fluid.Tc and fluid.Pc and fluid.omega):
        return False
    with np.errstate(all="ignore"):
        estimate = fluid.Pc * np.exp(5.373 * (1 + fluid.omega) * (1 - fluid.Tc / T))
    return bool(np.all(np.maximum(5 * estimate, 2e5) < P))


def _columns(table: Table, options: Options, titles: Titles) -> tuple[list[Column], list[Column]]:
    """The columns that their headers, their cells or the title make known, and the rest."""
    columns, others = understood(table, options)
    columns = list(map(titles.as_fraction, columns))
    kinds, unknown = {column.heading.kind for column in columns}, []
    for column in others:
        if known := labels.recognised(column, options.components) or titles.promoted(column, kinds):
            columns.append(known)
        else:
            unknown.append(column)
    if options.columns is None:
        doubtful = [column for column in columns if _is_doubtful(column, columns, options)]
        columns = [column for column in columns if not any(column is each for each in doubtful)]
        unknown += [
            replace(column, heading=replace(column.heading, kind="", unit=None)) for column in doubtful
        ]
    unclear.check_usable(table, columns)
    if unknown:
        listed = ", ".join(column.label.removeprefix("column ") for column in unknown)
        table.note(f"left out, as not a property that is read: column {listed}.")
    return columns, unknown


def _is_doubtful(column: Column, columns: list[Column], options: Options) -> bool:
    """Whether a column only looks like one of ours, as "P (Wagner)" beside "P (kPa)" or a pure fluid's z."""
    heading = column.heading
    if column.header == "z" and len(options.components) == 1:
        return True
    if heading.kind not in SI or heading.kind in DIMENSIONLESS or heading.uncertainty or not heading.unit:
        return False
    rivals = [c.heading for c in columns if c.heading.name == heading.name and c.heading.unit]
    return not spelling(heading.unit, heading.kind) and any(
        spelling(each.unit or "", each.kind) for each in rivals
    )


def _take_labels(points: Points, columns: list[Column], unknown: list[Column]) -> None:
    kinds = kinds_of(columns)
    for column in columns:
        if column.heading.kind == "phase":
            labels.take_phases(points, column, columns)
        elif column.heading.kind == "dataset" and points.dataset is None:
            cells = [
                f"{cell:g}" if isinstance(cell, float) else " ".join(cell.split()) for cell in column.cells
            ]
            points.dataset = np.array(["" if is_missing(cell) else cell for cell in cells], dtype=object)
            unknown = [*unknown, column]
    is_of_one = any(c.heading.kind in OF_A_PHASE and not c.heading.phase for c in columns)
    for column in unknown:
        if is_of_one and re.match(r"(?i)quality\b", column.header):
            labels.take_quality(points, column)
        elif has_text(column):
            labels.take_remarks(points, column, kinds)


def _saturation(table: Table, columns: list[Column], titles: Titles) -> str | None:
    """None unless the headers or the title speak of saturation; then the phase, if the title names one."""
    if (said := titles.saturation()) is not None:
        return said
    # The WebBook gives the surface tension only along saturation.
    in_webbook = any(header.lower().startswith("surf. tension") for header in table.headers)
    return "" if in_webbook or any(c.heading.saturated and c.heading.kind != "P" for c in columns) else None
