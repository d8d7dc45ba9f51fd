"""`sweep`, and the checks of its arguments."""

from __future__ import annotations

import difflib
import inspect
import numbers
import os
from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, Literal, overload

from saiteki import _core
from saiteki.blackbox.definition import whole_number
from saiteki.errors import ModelError, OptionError
from saiteki.modeling.problem import Problem
from saiteki.options import Options
from saiteki.progress import Callback
from saiteki.sweeps.job import Job, Output

if TYPE_CHECKING:
    import polars as pl

#: The columns that reach the solver even if `build` takes any keyword. Others, such as `target`, could be data.
GENERAL_OPTIONS = ("method", "seed", "time_limit", "threads")
#: Seconds. The timer of a case cannot count much further.
LONGEST_TIMEOUT = 1e9

Build = Callable[..., Any] | Problem


@overload
def sweep(build: Build, grid: Any = None, *, lazy: Literal[False] = False, **keywords: Any) -> pl.DataFrame: ...
@overload
def sweep(build: Build, grid: Any = None, *, lazy: Literal[True], **keywords: Any) -> pl.LazyFrame: ...
def sweep(
    build: Build,
    grid: Any = None,
    *,
    cases: Any = None,
    outputs: Mapping[str, Output] | Sequence[str] | None = None,
    workers: int | None = None,
    executor: Any = None,
    out: str | os.PathLike[str] | None = None,
    retry_errors: bool = False,
    lazy: bool = False,
    timeout: float | None = None,
    warm_start: bool = False,
    verbose: bool | None = None,
    callback: Callback | None = None,
    **solve_options: Any,
) -> pl.DataFrame | pl.LazyFrame:
    """Solves ``build(**case)`` for each case, and gives one row a case, in grid order.

    The cases are all combinations of the lists in `grid`, the rows of the frame `cases`, or each row with every
    combination. `build` returns a `Problem`, or a `Result` such as that of `minimize`. A column that `build` does not
    take is a solver option, such as `seed`. The answer has the case's columns, then `status`, `objective`, `seconds`,
    `error`, and `outputs`: names of variables or attributes, or a dict of these and of functions of the result.

    Cases run in `workers` processes (by default one a core, with 0 in this one) or on an `executor`. One that raises,
    crashes or outlasts `timeout` seconds becomes a row with an error. The folder `out` gets the rows as they come, and
    the same call resumes from it. With `warm_start`, every case starts from the basis or the solution of the first.
    """
    from saiteki.sweeps import table
    from saiteki.sweeps.cases import Cases
    from saiteki.sweeps.running import Sweep

    options, verbose = Options(**solve_options).to_dict(), _core.check_option("verbose", verbose)
    _check_flags(retry_errors=retry_errors, lazy=lazy, warm_start=warm_start)
    workers = None if workers is None else whole_number("workers", workers, 0)
    if workers is not None and executor is not None:
        raise OptionError("give workers or an executor, not both")
    if not isinstance(out, str | os.PathLike | None) or out == "":
        raise OptionError(f"out takes the path of a folder, not {out!r}")
    if retry_errors and out is None:
        raise OptionError("retry_errors needs the folder of an earlier sweep as out=")
    if callback is not None and not callable(callback):
        raise OptionError(f"callback must be a function, not {callback!r}")

    listed, chosen = Cases(grid, cases), _outputs(outputs)
    columns = [*table.FIXED, table.NUMBER, *listed.names, *chosen]
    if repeated := [name for name in columns if columns.count(name) > 1]:
        raise OptionError(f"the answer would have two columns '{repeated[0]}': rename that of the cases or outputs")
    for_build, for_solver = _division(build, listed.names, check=listed.count > 0)
    threads = [options.get("threads", 1)]
    for name in for_solver:
        if name in options:
            raise OptionError(f"'{name}' is both a column of the cases and an option of the whole sweep")
        values = [_core.check_option(name, value) for value in listed.distinct(name)]
        threads += filter(None, values) if name == "threads" else []

    job = Job(build, for_build, for_solver, options, callback, chosen, max(threads), _timeout(timeout, workers))
    answer = Sweep(job, listed, workers, executor, warm_start, verbose).run(out, retry_errors)
    return answer if lazy else answer.collect()


def _check_flags(**flags: Any) -> None:
    for name, value in flags.items():
        if not isinstance(value, bool):
            raise OptionError(f"{name} takes True or False, not {value!r}")


def _timeout(timeout: Any, workers: int | None) -> float | None:
    if timeout is None:
        return None
    if isinstance(timeout, bool) or not isinstance(timeout, numbers.Real) or not float(timeout) > 0:
        raise OptionError(f"timeout takes a positive number of seconds, not {timeout!r}")
    if workers == 0:
        raise OptionError("timeout needs a process that can be ended, and workers=0 has none")
    return min(float(timeout), LONGEST_TIMEOUT)


def _outputs(outputs: Any) -> dict[str, Output]:
    if isinstance(outputs, str | None):
        outputs = [] if outputs is None else [outputs]
    if isinstance(outputs, list | tuple) and all(isinstance(name, str) for name in outputs):
        return {name: name for name in outputs}
    if isinstance(outputs, Mapping) and all(
        isinstance(name, str) and (isinstance(output, str) or callable(output)) for name, output in outputs.items()
    ):
        return dict(outputs)
    raise OptionError(f"outputs takes a list of names, or a dict from columns to names or functions, not {outputs!r}")


def _division(build: Build, names: list[str], check: bool) -> tuple[list[str], list[str]]:
    """The columns that `build` gets, and those that the solver gets."""
    if not isinstance(build, Problem) and not callable(build):
        raise ModelError(f"build must be a function that returns a Problem, or a Problem, not {build!r}")
    try:
        signature = inspect.Signature() if isinstance(build, Problem) else inspect.signature(build)
    except (TypeError, ValueError):
        return names, []
    kinds = {name: parameter.kind for name, parameter in signature.parameters.items()}
    own = [name for name, kind in kinds.items() if kind.name in ("POSITIONAL_OR_KEYWORD", "KEYWORD_ONLY")]
    if inspect.Parameter.VAR_KEYWORD in kinds.values():
        for_build, for_solver = names, [name for name in names if name in GENERAL_OPTIONS and name not in own]
    else:
        for_build, for_solver = [name for name in names if name in own], [name for name in names if name not in own]
    known = dir(Options())
    for name in for_solver:
        if name not in known:
            advice = "".join(f": did you mean '{near}'?" for near in difflib.get_close_matches(name, own + known, 1))
            raise OptionError(f"the column '{name}' is neither an argument of build nor a solver option{advice}")
    try:
        if check:
            signature.bind(**dict.fromkeys(for_build))
    except TypeError as error:
        raise ModelError(f"build cannot be called with the columns {for_build}: {error}") from None
    return for_build, for_solver
