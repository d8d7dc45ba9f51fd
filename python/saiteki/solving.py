"""Reading, writing and solving a compiled model: what `Problem` and the command line share."""

from __future__ import annotations

import os
import sys
import warnings
from collections.abc import Iterable
from contextlib import closing
from typing import Any

from saiteki import _core
from saiteki.errors import OptionError, SaitekiWarning
from saiteki.executors import Farm
from saiteki.options import AMBIENT, OWN_NAMES
from saiteki.progress import Callback, ProgressFile, listening
from saiteki.restarting import Start
from saiteki.results.layout import Layout
from saiteki.results.result import Result

FilePath = str | os.PathLike[str]


def warn(messages: Iterable[str]) -> None:
    """Issues warnings that point at the user's own line."""
    for message in messages:
        frame, level = sys._getframe(), 1
        while frame.f_back and frame.f_globals.get("__name__", "").startswith("saiteki."):
            frame, level = frame.f_back, level + 1
        warnings.warn(message, SaitekiWarning, stacklevel=level)


def read_model(path: FilePath, **options: Any) -> _core.Model:
    model, messages = _core.read(path, options)
    warn(messages)
    return model


def write_model(model: _core.Model, path: FilePath, format: str | None) -> None:
    warn(_core.write(model, path, format))


def solve_model(
    model: _core.Model,
    options: dict[str, Any],
    callback: Callback | None = None,
    layout: Layout | None = None,
    start: Start | None = None,
    executor: Any = None,
    progress_file: FilePath | None = None,
) -> Result:
    if callback is not None and not callable(callback):
        raise OptionError(f"callback must be a function, not {callback!r}")
    if progress_file is not None:
        with closing(ProgressFile(progress_file, callback)) as log:
            result = solve_model(model, options, log, layout, start, executor)
            log.conclude(result)
        warn(log.warnings)
        return result
    foreign = None
    if not options.keys() <= OWN_NAMES:
        from saiteki.compat.nuorium.translation import Translation

        foreign = Translation(model, options, layout)
        model, options = foreign.model, foreign.options
    farm = None if executor is None else Farm(executor)
    basis, point = start or (None, None)
    # After a change, the last point is likely to need some repair.
    implied = {} if point is None or "repair_start" in options else {"repair_start": True}
    options = (AMBIENT.get() or {}) | implied | options
    started = model if point is None else model.starting_at(point)
    with listening(_core.check_option("verbose", options.get("verbose")), callback) as listener:
        fields, failure = _core.solve(started, options, listener, basis, farm)
    messages = [text for text in fields.pop("warnings") if not any(f"'{name}'" in text for name in implied)]
    if farm is not None and farm.failure is not None:
        messages.append(f"the executor failed ({farm.failure!r}), so its tasks were done in this process")
    if farm is not None and fields["method"] != "qap":
        messages.append(f"executor has no effect under method '{fields['method']}'")
    result = Result(fields | {"options": dict(options)}, model, layout)
    if foreign is not None:
        messages = foreign.reworded(messages) + foreign.save(result)
    if failure is not None:
        # The callback's own exception goes on, with the best answer so far attached.
        vars(failure)["result"] = result
        raise failure
    warn(messages)
    return result
