"""Reads any file that Saiteki writes into tables. The content tells the kind, not the name."""

from __future__ import annotations

import io
import json
import os
import re
from typing import Any

import numpy as np
import polars as pl

from saiteki.blackbox import journal
from saiteki.datafiles import text as texts
from saiteki.datafiles.file import DataFile, contents
from saiteki.datafiles.sheet import file_error
from saiteki.errors import FileError
from saiteki.plots import midaco
from saiteki.plots.tables import Roles, Table, with_violation

POINT_FORMAT, POINT_VERSION = "saiteki-point", 1
SCHEDULE = {"activity", "mode", "start", "end"}
PROGRESS_HEAD = "seconds,objective,bound,gap,source,"
VARIABLES_HEAD = "name,value,reduced_cost,"
#: Of the evaluations of a run under way, the latest are read, up to this many numbers.
MOST_STREAMED = 50_000_000


def _point(groups: dict[str, Any]) -> Table:
    for values in groups.values():
        if not isinstance(values, dict) or any(isinstance(value, dict | list) for value in values.values()):
            raise ValueError("a point must map names to values")
    return Table("solution", pl.DataFrame(), point=groups)


def _from_frame(frame: pl.DataFrame, path: str) -> list[Table]:
    if frame.columns[:2] == ["name", "value"]:
        names = frame["name"].cast(pl.String)
        if names.n_unique() == frame.height and not names.null_count():
            role = "constraints" if "slack" in frame.columns else "variables"
            return [_point({role: dict(zip(names, frame["value"]))})]
    if not frame.height:
        return []
    if set(frame.columns) >= SCHEDULE and all(frame[name].dtype.is_numeric() for name in ("start", "end")):
        return [Table("schedule", frame.drop_nulls(["start", "end"]))]
    if not any(kind.is_numeric() for kind in frame.dtypes):
        raise file_error(path, "it has no column of numbers, and is no result, history or front")
    roles = Roles.from_default_names(frame.columns)
    return [Table("table", frame, roles if all(frame[name].dtype.is_numeric() for name in roles.names) else Roles())]


def _evaluations(frame: pl.DataFrame, description: dict[str, Any]) -> list[Table]:
    roles = Roles(*(description[role] for role in Roles._fields))
    frame = with_violation(frame, roles, description["equalities"], description["accuracy"])
    return [Table("evaluations", frame, roles)] if frame.height else []


def _from_parquet(path: str) -> list[Table]:
    with open(path, "rb") as stream:
        frame = pl.read_parquet(stream)
        stream.seek(0)
        metadata = pl.read_parquet_metadata(stream)
    stored = metadata.get(journal.METADATA_KEY)
    return _evaluations(frame, _versioned(json.loads(stored), journal.VERSION)) if stored else _from_frame(frame, path)


def _from_stream(path: str) -> list[Table]:
    """The whole rows that a black-box run has written so far."""
    description = _versioned(json.loads(contents(path + ".json")), journal.VERSION)
    names = Roles(*(description[role] for role in Roles._fields)).names
    with open(path, "rb") as stream:
        count = os.fstat(stream.fileno()).st_size // (8 * len(names))
        first = max(0, count - MOST_STREAMED // len(names))
        numbers = np.fromfile(stream, "<f8", (count - first) * len(names), offset=8 * first * len(names))
    frame = pl.from_numpy(numbers.reshape(-1, len(names)), names, orient="row")
    counter = pl.Series(description["counter"], np.arange(frame.height) + first + 1)
    return _evaluations(frame.insert_column(0, counter), description)


def _versioned(stored: dict[str, Any], newest: int) -> dict[str, Any]:
    if stored["version"] > newest:
        raise ValueError(f"it has format version {stored['version']}: upgrade saiteki to read it")
    return stored


def _from_json(stored: Any, path: str) -> list[Table]:
    if isinstance(stored, list):
        return _from_frame(pl.DataFrame(stored, infer_schema_length=None), path)
    if stored.get("format") == POINT_FORMAT:
        _versioned(stored, POINT_VERSION)
        return [_point({role: stored[role] for role in (*Roles._fields, "other") if role in stored})]
    if "variables" not in stored:
        raise file_error(path, "this JSON is neither a result nor a saved point")
    more = _versioned(stored.get("plot", {"version": 1}), 1)
    frames = {name: pl.DataFrame(columns, strict=False) for name, columns in more.get("tables", {}).items()}
    objectives = more.get("objectives") or {"objective": stored.get("objective")}
    scalars = {name: stored[name] for name in ("bound", "seconds", "evaluations") if stored.get(name) is not None}
    groups = {"objectives": objectives, "constraints": more.get("constraints", {}), "variables": stored["variables"]}
    tables = []
    for name in ["schedule", *["pareto"] * (len(objectives) > 1), "history"]:
        if name in frames and frames[name].height > (name == "history"):
            roles = Roles(*([each for each in group if each in frames[name].columns] for group in groups.values()))
            # A solver's history has no variables, whatever they are called.
            roles = Roles() if name != "pareto" and "bound" in frames[name].columns else roles
            tables.append(Table(name, frames[name], roles, frames.get("resource_use")))
    return [*tables, _point(groups | {"other": scalars})] if stored["variables"] else tables


def _from_text(path: str, encoding: str | None) -> list[Table]:
    data = contents(path)
    text = re.sub(r"\r\n?", "\n", texts.decode(data, path, encoding)[0])
    if not text.strip():
        return []
    if text.lstrip()[0] in "{[":
        try:
            return _from_json(json.loads(text), path)
        except json.JSONDecodeError as error:
            raise file_error(path, f"this is not valid JSON: {error.msg}", error.lineno) from None
    if text.startswith(PROGRESS_HEAD):
        # A solve may be halfway through the last line.
        whole = io.StringIO(text[: text.rfind("\n") + 1] or text)
        kinds = dict.fromkeys(("seconds", "objective", "bound", "gap"), pl.Float64)
        frame = pl.read_csv(whole, schema_overrides=kinds, infer_schema_length=None)
        return [Table("history", frame)] if frame.height else []
    if text.startswith(VARIABLES_HEAD):
        # Our own layout, in which a last row called `total` is a variable.
        frame = pl.read_csv(io.StringIO(text), schema_overrides={"name": pl.String}, infer_schema_length=None)
        return _from_frame(frame.with_columns(pl.col("name").str.replace(r"^'([=+\-@])", "$1")), path)
    if (tables := midaco.read(text, path)) is not None:
        return tables
    return _from_frame(DataFile(path, encoding=encoding).frame(), path)


def current_path(path: str) -> str:
    """The rows of a black-box run stand in for its Parquet file until the run ends."""
    if os.path.exists(path + ".rows"):
        return path + ".rows"
    return (
        path.removesuffix(".rows") if not os.path.exists(path) and os.path.exists(path.removesuffix(".rows")) else path
    )


def read(path: str, encoding: str | None = None) -> list[Table]:
    """The file's tables, the most telling first. None, if it has no rows yet."""
    path = current_path(path)
    try:
        if os.path.isdir(path):
            parts = sorted(entry.path for entry in os.scandir(path) if entry.name.endswith(".parquet"))
            if not parts:
                raise file_error(path, "this folder has no Parquet files")
            frames = [pl.read_parquet(part, glob=False) for part in parts]
            return _from_frame(pl.concat(frames, how="diagonal_relaxed"), path)
        if path.endswith(".rows"):
            return _from_stream(path)
        with open(path, "rb") as stream:
            mark = stream.read(4)
        if mark == b"PAR1":
            return _from_parquet(path)
        return _from_frame(DataFile(path).frame(), path) if mark == b"PK\x03\x04" else _from_text(path, encoding)
    except OSError as error:
        raise file_error(path, error.strerror or str(error)) from None
    except FileError:
        raise
    except (pl.exceptions.PolarsError, ValueError, TypeError, LookupError, AttributeError, RecursionError) as error:
        cause = f"it lacks {error}" if isinstance(error, KeyError) else str(error).partition("\n")[0]
        raise file_error(path, f"it cannot be read: {cause}") from None
