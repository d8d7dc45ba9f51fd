"""Ways to evaluate the colony's points. All tell them in the order asked, so the answer does not depend on timing."""

from __future__ import annotations

import math
from collections import deque
from concurrent.futures import Future, wait
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

from saiteki import _core
from saiteki.blackbox.definition import Numbers, Shape, returned_block
from saiteki.blackbox.pools import Function, Pool

#: The longest wait, in seconds, before the run looks at its clock and its listener again.
PATIENCE = 0.1


@dataclass
class Evaluator:
    """Calls the function in this process."""

    engine: _core.Colony
    function: Function
    shape: Shape
    block_size: int
    vectorized: bool
    #: Whether an exception marks a bad point.
    forgiving: bool
    #: Whether to come back at each improvement.
    eager: bool
    failures: int = 0
    first_failure: str = ""

    def advance(self, seconds: float, most: int) -> None:
        """Works for a moment, at most `seconds`. One point at a time, it makes at most `most` calls."""
        if self.vectorized:
            points = self._next_points()
            self.engine.tell(self._values(partial(self.function, points), len(points)))
        else:
            function = self._guarded if self.forgiving else self.function
            self.engine.run(function, self.block_size, (seconds, most), self.eager)

    def salvage(self) -> None:
        """Ends the work under way, and tells what is finished of it."""

    def values_at(self, x: list[float]) -> Numbers:
        """Evaluates a point that the colony did not ask for."""
        argument = np.array([x] if self.vectorized else x)
        values: Numbers = self._values(partial(self._call, argument), 1)[0]
        return values

    def _call(self, argument: Numbers) -> Any:
        return self.function(argument)

    def _next_points(self) -> Numbers:
        # After a checkpoint, the rest of an unfinished block comes first.
        return self.engine.ask(0 if self.engine.pending else self.block_size, 0)

    def _guarded(self, x: Numbers) -> Any:
        try:
            return self.function(x)
        except Exception as error:
            self._forgive(error)
            return math.nan

    def _forgive(self, error: Exception) -> None:
        self.failures += 1
        self.first_failure = self.first_failure or repr(error)

    def _values(self, call: Any, rows: int) -> Numbers:
        try:
            returned = call()
        except Exception as error:
            if not self.forgiving:
                raise
            self._forgive(error)
            return np.full((rows, self.shape.values), np.nan)
        return returned_block(returned, rows, self.shape) if self.vectorized else np.array([self.engine.read(returned)])


@dataclass(kw_only=True)
class ParallelEvaluator(Evaluator):
    pool: Pool
    #: The calls under way, each with its number of points.
    _calls: deque[tuple[Future[Any], int]] = field(default_factory=deque)

    def advance(self, seconds: float, most: int) -> None:
        if not self._calls:
            points = self._next_points()
            arguments = np.array_split(points, min(len(points), self.pool.size)) if self.vectorized else points
            self._calls.extend((self.pool.submit(each), len(each) if self.vectorized else 1) for each in arguments)
        future, rows = self._calls[0]
        if future.done() or wait([future], min(seconds, PATIENCE)).done:
            values = self._values(future.result, rows)
            self._calls.popleft()
            self.engine.tell(values)

    def salvage(self) -> None:
        # Ctrl-C may have come between taking a call off the queue and telling its values.
        aligned = sum(rows for _, rows in self._calls) == self.engine.pending
        for future, rows in self._calls:
            values = None
            if not future.cancel() and future.done() and aligned:
                with suppress(Exception):
                    values = self._values(future.result, rows)
            if values is not None:
                self.engine.tell(values)
            else:
                for _ in range(rows):
                    self.engine.postpone()

    def _call(self, argument: Numbers) -> Any:
        return self.pool.submit(argument).result()
