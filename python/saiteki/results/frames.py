"""Builds Polars frames from a result's columns."""

from __future__ import annotations

import math
from bisect import bisect_right
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from saiteki.results.layout import Axis, Block, Layout

#: An index with one of these names gets the suffix `_index`.
RESERVED = ("name", "value", "reduced_cost", "slack", "dual")
#: The columns of a frame that the engine did not fill.
EMPTY_TABLES: dict[str, dict[str, Any]] = {
    "iis": {
        "name": pl.String,
        "kind": pl.String,
        "position": pl.Int64,
        "lower": pl.Float64,
        "upper": pl.Float64,
        "violation": pl.Float64,
        "needed": pl.Boolean,
    },
    "schedule": {"activity": pl.String, "mode": pl.Float64} | dict.fromkeys(("start", "end", "position"), pl.Int64),
    "violations": {"name": pl.String, "tier": pl.String}
    | dict.fromkeys(("value", "bound", "amount", "weight", "penalty"), pl.Float64)
    | {"position": pl.Int64},
}

Numbers = NDArray[np.float64]


def numbers(name: str, values: Numbers | None, count: int) -> pl.Series:
    """A column in which NaN is null, and which is all null if there are no values."""
    return pl.Series(name, np.full(count, np.nan) if values is None else values, nan_to_null=True)


def labels(name: str, values: Sequence[Any]) -> pl.Series:
    """Labels in their own type, or as text where a column cannot hold them as they are."""
    try:
        column = pl.Series(name, values)
        if column.dtype != pl.Object:
            return column
    except (TypeError, ValueError, OverflowError, pl.exceptions.PolarsError):
        pass
    return pl.Series(name, [str(value) for value in values], dtype=pl.String)


def _index_names(given: Sequence[str | None]) -> list[str]:
    names: list[str] = []
    for position, name in enumerate(given):
        stem = name or ("index" if len(given) == 1 else f"index_{position}")
        stem += "_index" * (stem in RESERVED)
        name, repeat = stem, 1
        while name in names:
            repeat += 1
            name = f"{stem}_{repeat}"
        names.append(name)
    return names


def indexed(axes: Sequence[Axis], columns: Iterable[pl.Series]) -> pl.DataFrame:
    """One row for each combination of `axes`: its labels, then `columns`."""
    shape = [len(axis[0][1]) for axis in axes]
    names = iter(_index_names([name for axis in axes for name, _ in axis]))
    index = []
    for position, axis in enumerate(axes):
        members = np.arange(shape[position], dtype=np.uint32)
        members = np.tile(members.repeat(math.prod(shape[position + 1 :])), math.prod(shape[:position]))
        index += [labels(next(names), values).gather(members) for _, values in axis]
    return pl.DataFrame([*index, *columns])


def decoded(codes: Numbers | None, symbols: Sequence[Any], count: int) -> pl.Series:
    """The values of discrete variables, from their positions in `symbols`."""
    return labels("value", symbols).gather(numbers("code", codes, count).cast(pl.UInt32))


def family(block: Block, columns: Mapping[str, Numbers | None]) -> pl.DataFrame:
    """One family's labels, and its stretch of each of the model's `columns`."""
    count = block.stop - block.start
    own = {name: None if values is None else values[block.start : block.stop] for name, values in columns.items()}
    series = {name: numbers(name, values, count) for name, values in own.items()}
    if block.symbols is not None:
        series["value"] = decoded(own["value"], block.symbols, count)
    return indexed(block.axes, series.values())


def whole(names: list[str], columns: Mapping[str, Numbers | None]) -> pl.DataFrame:
    series = [numbers(name, values, len(names)) for name, values in columns.items()]
    return pl.DataFrame([pl.Series("name", names, dtype=pl.String), *series])


def unpack(name: str, table: Sequence[tuple[str, str, Any]] | None) -> pl.DataFrame:
    """A table from the core, whose columns are (name, type, data)."""
    if table is None:
        return pl.DataFrame(schema=EMPTY_TABLES.get(name))
    columns = []
    for column, kind, data in table:
        if kind in ("number", "integer"):
            values = np.frombuffer(data, "<f8" if kind == "number" else "<i8")
            columns.append(pl.Series(column, values.copy(), nan_to_null=True))
        else:
            columns.append(pl.Series(column, data, dtype=pl.Boolean if kind == "flag" else pl.String))
    return pl.DataFrame(columns)


def with_origins(frame: pl.DataFrame, layout: Layout) -> pl.DataFrame:
    """Adds the family, labels and source line of what the `position` column points at.

    That is a constraint, or a variable where a `kind` column says `bound`.
    """
    starts = [[block.start for block in blocks] for blocks in (layout.rows, layout.variables)]
    kinds = frame["kind"] if "kind" in frame.columns else ["constraint"] * frame.height
    origins: list[tuple[Any, ...]] = []
    for name, kind, position in zip(frame["name"], kinds, frame["position"]):
        found = bisect_right(starts[kind == "bound"], position) - 1
        block = (layout.variables if kind == "bound" else layout.rows)[found] if found >= 0 else None
        if block is None or position >= block.stop:
            origins.append((name, [], None))
        else:
            origins.append((block.name, [str(label) for label in block.labels(position)], block.source))
    schema = {"family": pl.String(), "labels": pl.List(pl.String), "source": pl.String()}
    return frame.hstack(pl.DataFrame(origins, schema=schema, orient="row"))


def schedule(table: pl.DataFrame, layout: Layout) -> pl.DataFrame:
    """Gives activities and modes their own labels. `position` is that of each mode variable."""
    starts = [block.start for block in layout.variables]
    blocks = [layout.variables[bisect_right(starts, position) - 1] for position in table["position"] if starts]
    modes = [int(mode) if mode.is_integer() else mode for mode in table["mode"]]
    modes = [mode if block.symbols is None else block.symbols[mode] for block, mode in zip(blocks, modes)] or modes
    activities = table["activity"]
    if not blocks:
        activities = activities.cast(pl.Int64)
    elif blocks[0] is blocks[-1] and [len(axis) for axis in blocks[0].axes] == [1]:
        activities = labels("activity", blocks[0].axes[0][0][1])
    return table.with_columns(activities, labels("mode", modes)).drop("position")
