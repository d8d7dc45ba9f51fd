"""A result as text, JSON, CSV, Parquet or a .sol file."""

from __future__ import annotations

import io
import math
import os
import struct
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from saiteki import _core
from saiteki.errors import FileError

if TYPE_CHECKING:
    from saiteki.results.result import Result

SCALARS = (
    "status",
    "reason",
    "objective",
    "bound",
    "gap",
    "violation",
    "penalty",
    "method",
    "seconds",
    "iterations",
    "nodes",
    "evaluations",
    "message",
)


def _values(result: Result) -> list[Any]:
    """The variables' values, without NumPy."""
    data = result._fields["x"] or b""
    values = list(struct.unpack(f"<{len(data) // 8}d", data))
    for block in result._layout.variables:
        if block.symbols is not None:
            own = slice(block.start, block.stop)
            values[own] = [block.symbols[int(code)] for code in values[own]]
    return values


def _strict(value: Any) -> Any:
    return None if isinstance(value, float) and not math.isfinite(value) else value


def to_json(result: Result, **more: Any) -> str:
    import json

    fields = {name: _strict(getattr(result, name)) for name in SCALARS}
    fields["variables"] = dict(zip(result._model.variable_names(None), map(_strict, _values(result))))
    return json.dumps(fields | more, allow_nan=False, default=str)


def summary(result: Result) -> str:
    lines = []
    for name in SCALARS:
        value = getattr(result, name)
        if value is None or (value == 0 and name in ("penalty", "iterations", "nodes", "evaluations")):
            continue
        style = {
            "objective": ".12g",
            "bound": ".12g",
            "gap": ".4%",
            "violation": ".2g",
            "seconds": ".3f",
        }
        lines.append(f"{name:<12}{value:{style.get(name, '')}}")
    return "\n".join(lines)


def screen_text(result: Result, most: int) -> str:
    """The summary, then up to `most` conflicting constraints or nonzero variables."""
    if conflict := result._fields["tables"].get("iis"):
        columns = {name: data for name, _, data in conflict}
        title, count = "in conflict", len(columns["name"])
        rows = list(zip(columns["name"][:most], columns["kind"]))
    else:
        values = _values(result)
        nonzero = [position for position, value in enumerate(values) if value != 0]
        title, count = "nonzero variables", len(nonzero)
        names = result._model.variable_names(nonzero[:most])
        rows = [(name, f"{values[position]:.10g}") for name, position in zip(names, nonzero)]
    width = max((len(name) for name, _ in rows), default=0)
    lines = [f"  {name:<{width}}  {text}" for name, text in rows]
    if count > most:
        lines.append(f"  ... and {count - most:,} more")
    return "\n".join([summary(result), "", title, *lines] if lines else [summary(result)])


def _unpacked(kind: str, data: Any) -> list[Any]:
    if kind not in ("number", "integer"):
        return list(data)
    return list(map(_strict, struct.unpack(f"<{len(data) // 8}{'d' if kind == 'number' else 'q'}", data)))


def _for_plot(result: Result) -> dict[str, Any]:
    """What `saiteki plot` shows beyond the point itself."""
    fields, model = result._fields, result._model
    tables = {
        name: {column: _unpacked(kind, data) for column, kind, data in fields["tables"][name] if column != "position"}
        for name in ("history", "pareto", "schedule", "resource_use")
        if name in fields["tables"]
    }
    if "schedule" in tables and result._layout.variables:
        tables["schedule"] = result.schedule.to_dict(as_series=False)
    elif "schedule" in tables:
        tables["schedule"]["mode"] = list(map(int, tables["schedule"]["mode"]))
    objectives = dict(zip(model.objective_names(), _unpacked("number", fields["objectives"] or b"")))
    # Only a black box has constraints among the columns of its front.
    rows = zip(model.row_names(None), _unpacked("number", fields["row_values"] or b"")) if "pareto" in tables else ()
    constraints = {name: value for name, value in rows if name in tables["pareto"]}
    return {"version": 1, "objectives": objectives, "constraints": constraints, "tables": tables}


def _json_bytes(result: Result) -> bytes:
    return to_json(result, plot=_for_plot(result)).encode() + b"\n"


def _csv_bytes(result: Result) -> bytes:
    import polars as pl

    # A spreadsheet would run such a name as a formula. The apostrophe keeps it text.
    names = pl.col("name").str.replace(r"^([=+\-@\t\r])", "'$1")
    return result.variables.with_columns(names).write_csv().encode()


def _parquet_bytes(result: Result) -> bytes:
    buffer = io.BytesIO()
    result.variables.write_parquet(buffer)
    return buffer.getvalue()


def _sol_bytes(result: Result) -> bytes:
    from saiteki.compat.nuorium import solution

    return solution.to_bytes(result)


WRITERS: dict[str, Callable[[Result], bytes]] = {
    ".json": _json_bytes,
    ".csv": _csv_bytes,
    ".parquet": _parquet_bytes,
    ".sol": _sol_bytes,
}
EXTENSIONS = ", ".join(WRITERS)


def check_destination(path: str | os.PathLike[str]) -> Callable[[Result], bytes]:
    """The writer for `path`. Called before a solve too, so that a typo does not cost the answer."""
    extension = os.path.splitext(path)[1].lower()
    if extension not in WRITERS:
        raise FileError(f"{os.fspath(path)}: a result is written as one of {EXTENSIONS}")
    if not os.path.isdir(os.path.dirname(path) or "."):
        raise FileError(f"{os.fspath(path)}: the folder does not exist")
    return WRITERS[extension]


def write(result: Result, path: str | os.PathLike[str]) -> None:
    _core.write_bytes(path, check_destination(path)(result))
