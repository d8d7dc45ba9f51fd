"""The tables that the page shows: what their columns mean, and which rows of a long one are kept."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import polars as pl

from saiteki.plots import charts

#: A table sends at most this many numbers for each point that it may send.
NUMBERS_PER_POINT = 50


class Roles(NamedTuple):
    objectives: Sequence[str] = ()
    constraints: Sequence[str] = ()
    variables: Sequence[str] = ()

    @property
    def names(self) -> list[str]:
        return [*self.objectives, *self.constraints, *self.variables]

    @classmethod
    def from_default_names(cls, names: Sequence[str]) -> Roles:
        """`f0`, `g0` and `x0` tell what they are, but only where none has been renamed."""
        roles = cls(*([name for name in names if re.fullmatch(rf"{letter}\d+", name)] for letter in "fgx"))
        tail = list(names[len(names) - len(roles.names) :])
        return roles if roles.objectives and roles.variables and tail == roles.names else cls()


class Table(NamedTuple):
    name: str
    #: The names of an objective and a variable can be equal, so a single point comes as `point` instead.
    frame: pl.DataFrame
    roles: Roles = Roles()
    #: The resource use that goes with a schedule.
    use: pl.DataFrame | None = None
    #: For each role, values by name.
    point: dict[str, dict[str, Any]] | None = None


def with_violation(frame: pl.DataFrame, roles: Roles, equalities: int, accuracy: float) -> pl.DataFrame:
    """Adds the largest violation of a black box's constraints, or zero where that is within the accuracy."""
    if not roles.constraints or "violation" in frame.columns:
        return frame
    worst = np.zeros(frame.height)
    for position, name in enumerate(roles.constraints):
        values = frame[name].to_numpy()
        worst = np.maximum(worst, np.abs(values) if position < equalities else -values)
    return frame.hstack([pl.Series("violation", np.where(worst <= accuracy, 0.0, worst))])


def kept_rows(table: Table, most: int) -> Any:
    """Evenly spaced rows, the last one, and the latest that set a record in an objective."""
    frame = table.frame
    if frame.height <= most:
        return np.arange(frame.height)
    valid = frame["violation"].to_numpy() == 0 if "violation" in frame.columns else np.ones(frame.height, bool)
    records = [np.empty(0, np.int64)]
    for name in table.roles.objectives:
        values = frame[name].to_numpy()
        best = np.minimum.accumulate(np.where(valid & np.isfinite(values), values, np.inf))
        improved = np.flatnonzero(best < np.concatenate([[np.inf], best[:-1]]))
        records.append(improved[-max(1, most // (4 * len(table.roles.objectives))) :])
    special = np.concatenate(records)
    even = np.linspace(frame.height - 1, 0, max(most - len(special), 1)).round().astype(np.int64)
    return np.union1d(special, even)


def _plain(value: Any) -> Any:
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    return value if isinstance(value, int | str | None) else str(value)


def _column(series: pl.Series, role: str) -> dict[str, Any]:
    numeric = series.dtype.is_numeric() or series.dtype == pl.Boolean
    values = series.cast(pl.Float64).to_list() if numeric else series.to_list()
    return {"name": series.name, "role": role, "text": not numeric, "values": list(map(_plain, values))}


def for_page(table: Table, most_points: int) -> dict[str, Any]:
    if table.point is not None:
        columns = [
            {"name": name, "role": role, "text": isinstance(value, str), "values": [_plain(value)]}
            for role, values in table.point.items()
            for name, value in values.items()
        ]
        return {"name": table.name, "total": 1, "rows": [1], "columns": columns}
    frame = table.frame
    rows = kept_rows(table, max(2, min(most_points, most_points * NUMBERS_PER_POINT // max(frame.width, 1))))
    roles = {name: role for role, names in table.roles._asdict().items() for name in names}
    columns = [_column(series.gather(rows), roles.get(series.name, "other")) for series in frame]
    described = {"name": table.name, "total": frame.height, "rows": (rows + 1).tolist(), "columns": columns}
    return described | ({"gantt": charts.gantt(frame, table.use)} if table.name == "schedule" else {})
