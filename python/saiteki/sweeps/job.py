"""What is done for each case: build, solve, and pick the outputs. Polars is not imported for it."""

from __future__ import annotations

import datetime
import decimal
import os
import traceback
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from saiteki.errors import LabelError, ModelError, OptionError, SaitekiWarning
from saiteki.modeling.problem import Problem
from saiteki.modeling.sets import is_frame, plain
from saiteki.options import AMBIENT
from saiteki.restarting import Start, start_after
from saiteki.results.result import Result

#: The status of a case that has no result.
FAILED = "error"
#: The attributes of a result that an output may name.
ATTRIBUTES = frozenset(
    {"reason", "bound", "gap", "violation", "penalty", "method", "message", "iterations", "nodes", "evaluations"}
    | {"x", "objectives", "permutation"}
)
_PLAIN = (type(None), bool, int, float, str, bytes, datetime.date, datetime.time, datetime.timedelta, decimal.Decimal)

Output = str | Callable[[Result], Any]


class Row(NamedTuple):
    number: int
    status: str = FAILED
    objective: float | None = None
    seconds: float | None = None
    error: str | None = None
    outputs: tuple[Any, ...] = ()
    warnings: tuple[str, ...] = ()
    #: Only from a case that leads the others.
    start: Start | None = None


class Batch(NamedTuple):
    numbers: list[int]
    #: By column.
    arguments: dict[str, list[Any]]
    start: Start | None
    #: Whether the rows are to bring their own starts back.
    leads: bool
    #: After this long no further case is begun, and the rest go back to the queue.
    seconds: float


def as_cell(value: Any) -> Any:
    """`value` in the types that a column can hold. A frame becomes a list of its rows."""
    if type(value) in _PLAIN:
        return value
    if isinstance(value, np.ndarray | np.generic):
        items = plain(value.reshape(1))[0] if value.ndim == 0 else plain(value)
        return items if value.dtype.kind in "biuf" else as_cell(items)
    if isinstance(value, str):
        return str(value)
    if isinstance(value, _PLAIN):
        return value
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if isinstance(value, set | frozenset):
        return as_cell(sorted(value, key=repr))
    if isinstance(value, Mapping):
        return {str(key): as_cell(item) for key, item in value.items()} or None
    if is_frame(value):
        return as_cell(value.to_dicts() if hasattr(value, "to_dicts") else value.to_dict("records"))
    if isinstance(value, list | tuple | range) or hasattr(value, "to_list"):
        return [as_cell(item) for item in plain(value)]
    raise TypeError(f"a column cannot hold a {type(value).__name__}")


def _named(result: Result, name: str) -> Any:
    """The values of a variable or constraint (a list for a family, else one number), or an attribute."""
    layout, model = result._layout, result._model
    for blocks, field in [(layout.variables, "x"), (layout.rows, "row_values")]:
        for block in blocks:
            if block.name == name:
                if (data := result._fields[field]) is None:
                    return None
                values = np.frombuffer(data, "<f8")[block.start : block.stop].tolist()
                values = values if block.symbols is None else [block.symbols[int(code)] for code in values]
                return values if block.axes else values[0]
    if name in ATTRIBUTES:
        return getattr(result, name)
    for names, field in [(model.variable_names, "x"), (model.row_names, "row_values")]:
        if name in (listed := names(None)):
            data = result._fields[field]
            return None if data is None else np.frombuffer(data, "<f8")[listed.index(name)]
    raise LabelError(f"the result has no variable or constraint '{name}', and no such attribute")


def place(file: str, line: int | str, function: str) -> str:
    # A function that was pickled by value has lost its file.
    return f" (in {function}, line {line})" if file.startswith("<") else f" ({file}:{line})"


def _explained(error: BaseException) -> str:
    """The exception in one line, with the innermost place in the user's own code."""
    text = f"{type(error).__name__}: {error}".removesuffix(": ")
    for frame, line in reversed(list(traceback.walk_tb(error.__traceback__))):
        if not frame.f_globals.get("__name__", "").startswith("saiteki."):
            return text + place(frame.f_code.co_filename, line, frame.f_code.co_name)
    return text


@dataclass
class Job:
    build: Callable[..., Any] | Problem
    #: The columns that `build` gets, and those that are options of the solve.
    for_build: list[str]
    for_solver: list[str]
    options: dict[str, Any]
    callback: Any
    outputs: dict[str, Output]
    threads: int
    timeout: float | None

    @contextmanager
    def running(self) -> Iterator[Callable[[Batch, int], Row]]:
        """Gives the function that runs one case of a batch."""

        def run(batch: Batch, position: int) -> Row:
            row = self._row(batch, position)
            if caught:
                row = row._replace(warnings=tuple(str(warning.message) for warning in caught))
                caught.clear()
            return row

        # These also reach a solve that `build` makes itself.
        token = AMBIENT.set({"threads": self.threads, "verbose": False})
        try:
            with warnings.catch_warnings(record=True) as caught:
                warnings.simplefilter("always", SaitekiWarning)
                yield run
        finally:
            AMBIENT.reset(token)

    def _row(self, batch: Batch, position: int) -> Row:
        number = batch.numbers[position]
        try:
            result = self._result(batch, position)
        except KeyboardInterrupt:
            raise
        except BaseException as error:
            return Row(number, error=_explained(error))
        outputs, failure = [], None
        for name, output in self.outputs.items():
            try:
                outputs.append(as_cell(_named(result, output) if isinstance(output, str) else output(result)))
            except Exception as error:
                outputs.append(None)
                failure = failure or f"output '{name}': {_explained(error)}"
        start = start_after(result) if batch.leads else None
        return Row(number, result.status.value, result.objective, result.seconds, failure, tuple(outputs), (), start)

    def _result(self, batch: Batch, position: int) -> Result:
        built = self.build
        if not isinstance(built, Problem):
            built = built(**{name: batch.arguments[name][position] for name in self.for_build})
        if isinstance(built, Problem):
            options = self.options
            if self.for_solver:
                own = {name: batch.arguments[name][position] for name in self.for_solver}
                options = options | {name: value for name, value in own.items() if value is not None}
            return built._solve(options, self.callback, batch.start)
        if not isinstance(built, Result):
            raise ModelError(f"build must return a Problem or a Result, not {type(built).__name__}")
        unused = [name for name in [*self.options, *self.for_solver] if name not in ("threads", *self.for_build)]
        if unused := unused + ["callback"] * (self.callback is not None) + ["warm_start"] * batch.leads:
            raise OptionError(f"build returned a Result, which '{unused[0]}' cannot change: pass it on inside build")
        return built
