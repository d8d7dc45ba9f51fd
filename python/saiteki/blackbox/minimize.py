"""`minimize`: runs a colony on a function until a stopping rule is met."""

from __future__ import annotations

import math
import os
import time
from collections.abc import Sequence
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from typing import Any, Literal

from saiteki import _core
from saiteki.blackbox.checkpoint import Checkpoint
from saiteki.blackbox.colony import AntColony
from saiteki.blackbox.definition import whole_number
from saiteki.blackbox.evaluators import Evaluator, ParallelEvaluator
from saiteki.blackbox.journal import Journal
from saiteki.blackbox.pools import Borrowed, Function, Pool, Processes
from saiteki.blackbox.result import BlackBoxResult
from saiteki.errors import ModelError, OptionError
from saiteki.progress import Callback, Listener, listening
from saiteki.results.status import Reason

#: The default block of a vectorized function.
VECTOR_BLOCK = 32
#: Seconds between two reports that announce no improvement.
REPORT_PAUSE = 0.1


def minimize(
    function: Function,
    bounds: Any,
    integrality: Any = None,
    *,
    n_objectives: int = 1,
    n_equalities: int = 0,
    n_inequalities: int = 0,
    x0: Any = None,
    seed: int | None = 0,
    time_limit: float | None = None,
    vectorized: bool = False,
    workers: int | None = None,
    executor: Any = None,
    on_error: Literal["raise", "skip"] = "raise",
    checkpoint: str | os.PathLike[str] | None = None,
    verify_checkpoint: bool = True,
    history: str | os.PathLike[str] | None = None,
    callback: Callback | None = None,
    verbose: bool | None = None,
    variable_names: Sequence[str] | None = None,
    objective_names: Sequence[str] | None = None,
    constraint_names: Sequence[str] | None = None,
    **options: Any,
) -> BlackBoxResult:
    """Minimises `function(x)`, which returns `f` or `(f, g)`, within `bounds`: one (lower, upper) pair a variable.

    `f` is a number, or one for each objective. `g` holds the equalities (= 0), then the inequalities (>= 0). NaN or
    infinity marks a bad point. `options` are those of the ant colony, such as `max_evals` and `accuracy`.

    Ctrl-C returns the best so far. An exception goes on with that as its attribute `result`, unless `on_error="skip"`
    makes it a bad point. A run resumes from its `checkpoint` file, and writes every evaluation to its `history` file.
    """
    time_limit = _core.check_option("time_limit", time_limit)
    deadline = time.monotonic() + (math.inf if time_limit is None else time_limit)
    _check(function, on_error, callback, {"checkpoint": checkpoint, "history": history})
    with ExitStack() as stack:
        pool = _pool(function, workers, executor)
        if pool:
            stack.callback(pool.close)
        if options.get("block_size") is None:
            options["block_size"] = (VECTOR_BLOCK if vectorized else 1) * (pool.size if pool else 1)
        colony = AntColony(
            bounds,
            integrality,
            n_objectives=n_objectives,
            n_equalities=n_equalities,
            n_inequalities=n_inequalities,
            x0=x0,
            seed=seed,
            variable_names=variable_names,
            objective_names=objective_names,
            constraint_names=constraint_names,
            **options,
        )
        listener = stack.enter_context(listening(_core.check_option("verbose", verbose), callback))
        common = (colony._engine, function, colony._shape, colony._block_size, vectorized, on_error == "skip")
        evaluator = ParallelEvaluator(*common, False, pool=pool) if pool else Evaluator(*common, bool(listener))
        run = Run(colony, evaluator, deadline, listener)
        if checkpoint is not None:
            run.checkpoint = Checkpoint(checkpoint, colony._engine)
            run.checkpoint.resume(evaluator, verify_checkpoint)
        if history is not None:
            run.journal = Journal(history, colony._engine, colony._names, colony._shape, options.get("accuracy"))
        return run.complete()


def _check(function: Any, on_error: Any, callback: Any, paths: dict[str, Any]) -> None:
    if not callable(function):
        raise ModelError(f"the first argument must be a function, not {function!r}")
    if on_error not in ("raise", "skip"):
        raise OptionError(f"on_error takes 'raise' or 'skip', not {on_error!r}")
    if callback is not None and not callable(callback):
        raise OptionError(f"callback must be a function, not {callback!r}")
    for name, path in paths.items():
        if not isinstance(path, str | os.PathLike | None):
            raise OptionError(f"{name} takes the path of a file, not {path!r}")


def _pool(function: Function, workers: int | None, executor: Any) -> Pool | None:
    if executor is not None:
        if workers is not None:
            raise OptionError("give workers or an executor, not both; block_size says how many calls run at a time")
        return Borrowed(function, executor)
    count = 1 if workers is None else whole_number("workers", workers, 1)
    return Processes(function, count) if count > 1 else None


@dataclass
class Run:
    colony: AntColony
    evaluator: Evaluator
    deadline: float
    listener: Listener | None = None
    checkpoint: Checkpoint | None = None
    journal: Journal | None = None
    _next_report: float = 0.0

    def complete(self) -> BlackBoxResult:
        reason: str = Reason.INTERRUPTED
        try:
            try:
                with suppress(KeyboardInterrupt):
                    reason = self._search()
            finally:
                self._conclude()
        except Exception as error:
            vars(error)["result"] = self._result(reason)
            raise
        return self._result(reason)

    def _search(self) -> str:
        engine, timed = self.colony._engine, math.isfinite(self.deadline)
        while True:
            if self.checkpoint and self.checkpoint.is_due():
                self._save()
            stop_wanted = self._report()
            if not engine.pending and (reason := engine.stop_reason(timed)):
                return reason
            if stop_wanted:
                return Reason.INTERRUPTED
            if (seconds := self.deadline - time.monotonic()) <= 0:
                return Reason.TIME_LIMIT
            self.evaluator.advance(seconds, self.journal.batch_rows if self.journal else 1 << 30)
            if self.journal:
                self.journal.flush()

    def _report(self) -> bool:
        """Whether the listener wants the run to stop."""
        engine = self.colony._engine
        if (
            not self.listener
            or not engine.evaluations
            or (not engine.improved and time.monotonic() < self._next_report)
        ):
            return False
        self._next_report = time.monotonic() + REPORT_PAUSE
        return self.listener(engine.progress())

    def _save(self) -> None:
        if self.checkpoint:
            # The history must hold all that the checkpoint has seen.
            if self.journal:
                self.journal.flush(durable=True)
            self.checkpoint.save()

    def _conclude(self) -> None:
        # What is salvaged comes out of order, so a checkpoint must not have it.
        self._save()
        self.evaluator.salvage()
        if self.journal:
            self.journal.finish()

    def _result(self, reason: str) -> BlackBoxResult:
        count, first = self.evaluator.failures, self.evaluator.first_failure
        messages = [f"{count:,} calls raised an exception, the first {first}"] if count else []
        return self.colony._result(reason, messages, str(self.journal.path) if self.journal else None)
