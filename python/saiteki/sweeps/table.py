"""Rows as frames. The type of an output is known only from its values, so it may widen as they come."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import chain
from typing import TYPE_CHECKING, Any

import polars as pl

from saiteki.sweeps.job import Row

if TYPE_CHECKING:
    from saiteki.sweeps.cases import Cases

#: The column with a case's number in grid order. It is last in a stored part, and not in the answer.
NUMBER = "case_index"
FIXED = {"status": pl.String, "objective": pl.Float64, "seconds": pl.Float64, "error": pl.String}

Schema = dict[str, Any]
_MISFITS = (TypeError, ValueError, OverflowError, RuntimeError, pl.exceptions.PolarsError)


def _as_text(name: str, values: Sequence[Any]) -> pl.Series:
    return pl.Series(name, [None if value is None else str(value) for value in values], dtype=pl.String)


def column(name: str, values: Sequence[Any]) -> pl.Series:
    """The values in their common type, or as text where they have none."""
    kinds = set(map(type, values)) - {type(None)}
    if kinds == {int, float}:
        return pl.Series(name, values, dtype=pl.Float64)
    if len(kinds) > 1:
        return _as_text(name, values)
    try:
        if kinds == {list} and set(map(type, chain.from_iterable(filter(None, values)))) in ({float}, {int, float}):
            return pl.Series(name, values, dtype=pl.List(pl.Float64))
        if kinds in ({list}, {dict}):
            # Only this constructor looks at every value before it settles on a type.
            return pl.from_dicts([{name: value} for value in values], infer_schema_length=None).to_series()
        series = pl.Series(name, values)
        return _as_text(name, values) if series.dtype == pl.Object else series
    except _MISFITS:
        return _as_text(name, values)


def frame_of(rows: Sequence[Row], cases: Cases, outputs: Sequence[str]) -> pl.DataFrame:
    numbers = [row.number for row in rows]
    fixed = [pl.Series(name, [getattr(row, name) for row in rows], dtype=kind) for name, kind in FIXED.items()]
    own = [column(name, [row.outputs[k] if row.outputs else None for row in rows]) for k, name in enumerate(outputs)]
    return pl.DataFrame([*cases.columns(numbers), *fixed, *own, pl.Series(NUMBER, numbers, dtype=pl.Int64)])


def _wider(first: Any, second: Any) -> Any:
    if first == second or pl.Null in (first, second):
        return second if first == pl.Null else first
    if first.is_numeric() and second.is_numeric():
        return pl.Float64
    if isinstance(first, pl.List) and isinstance(second, pl.List):
        return pl.List(_wider(first.inner, second.inner))
    if isinstance(first, pl.Struct) and isinstance(second, pl.Struct):
        return pl.Struct(widened(dict(first.to_schema()), dict(second.to_schema())))
    return pl.String


def widened(first: Schema, second: Schema) -> Schema:
    """A schema that holds the values of both."""
    return {name: _wider(first.get(name, pl.Null), second.get(name, pl.Null)) for name in first | second}


def conformed(frame: pl.DataFrame, schema: Schema) -> pl.DataFrame:
    def convert(series: pl.Series, kind: Any) -> pl.Series:
        # Through Python values, which match the fields of a struct by name in every version of Polars.
        values = series.to_list()
        return (
            _as_text(series.name, values) if kind == pl.String else pl.Series(series.name, values, kind, strict=False)
        )

    return frame.with_columns(convert(each, schema[each.name]) for each in frame if each.dtype != schema[each.name])


def answer(frames: pl.LazyFrame) -> pl.LazyFrame:
    return frames.sort(NUMBER).drop(NUMBER)
