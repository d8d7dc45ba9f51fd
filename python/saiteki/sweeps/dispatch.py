"""Hands out the cases in batches, and gathers their rows."""

from __future__ import annotations

import math
import pickle
from collections import Counter, deque
from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import suppress
from itertools import islice
from typing import Any

from saiteki import solving
from saiteki.errors import ModelError, SaitekiError
from saiteki.restarting import Start
from saiteki.sweeps.cases import Cases
from saiteki.sweeps.job import Batch, Row
from saiteki.sweeps.places import OnExecutor, Place
from saiteki.sweeps.workers import Report

LARGEST_BATCH = 2000
#: A batch may be this many times the largest so far, since early cases may be the easy ones.
GROWTH = 8
#: An executor that loses the same case this often is given up.
ATTEMPTS = 3
POLL_SECONDS = 0.1


class Dispatcher:
    def __init__(
        self, cases: Cases, place: Place, fallback: Callable[[], Place], take: Callable[[list[Row]], None]
    ) -> None:
        """`take` gets the rows as they come, and an empty list now and then. `fallback` replaces a broken executor."""
        self._cases, self._place, self._fallback, self._take = cases, place, fallback, take
        self._flying: dict[Future[Any], tuple[list[int], Place]] = {}
        self._returned: deque[int] = deque()
        self._losses: Counter[int] = Counter()
        self._size = 1

    def run(self, numbers: Iterator[int], count: int, start: Start | None = None, leads: bool = False) -> None:
        """Runs the `count` cases in `numbers`."""
        while count or self._returned or self._flying:
            try:
                window = self._place.window()
                while (count or self._returned) and len(self._flying) < window:
                    # Towards the end the batches shrink, so that all workers finish together.
                    size = min(self._size, math.ceil((count + len(self._returned)) / window))
                    if not self._returned:
                        self._returned.extend(islice(numbers, size))
                        count -= len(self._returned)
                    chosen = list(islice(self._returned, size))
                    batch = Batch(chosen, self._cases.arguments(chosen), start, leads, 2 * self._place.batch_seconds)
                    self._flying[self._place.submit(batch)] = chosen, self._place
                    for _ in chosen:
                        self._returned.popleft()
            except SaitekiError:
                raise
            except Exception as error:
                self._give_up_executor(error)
            wait(self._flying, POLL_SECONDS, FIRST_COMPLETED)
            for future in [future for future in self._flying if future.done()]:
                self._collect(future)
            self._take(self._place.early_rows())

    def _collect(self, future: Future[Any]) -> None:
        numbers, place = self._flying.pop(future)
        try:
            report = _report(future)
        except Exception as error:
            # Cases run in children, so none of them is to blame.
            self._returned.extend(numbers)
            self._losses.update(numbers)
            if place is self._place and max(map(self._losses.__getitem__, numbers)) >= ATTEMPTS:
                self._give_up_executor(error)
            return
        if report.refusal is not None:
            raise ModelError(f"a worker could not load build, the outputs or a case ({report.refusal})")
        self._take(report.rows)
        finished = report.earlier + len(report.rows)
        self._returned.extend(numbers[finished:])
        if report.seconds:
            fitting = int(finished * place.batch_seconds / report.seconds)
            self._size = max(1, min(fitting, GROWTH * self._size, LARGEST_BATCH))

    def _give_up_executor(self, error: Exception) -> None:
        if not isinstance(self._place, OnExecutor):
            raise SaitekiError(f"the sweep's workers cannot be run: {error}") from error
        self._place.close()
        self._place = self._fallback()
        self._losses.clear()
        solving.warn([f"the executor failed ({error!r}), so the other cases run on this machine"])

    def close(self) -> None:
        """Stops the work, and takes what it had finished."""
        for future in self._flying:
            future.cancel()
        self._place.close()
        for future in self._flying:
            rows = []
            with suppress(Exception):
                rows = _report(future).rows if future.done() else []
            self._take(rows)


def _report(future: Future[Any]) -> Report:
    answer = future.result()
    report: Report = pickle.loads(answer) if isinstance(answer, bytes) else answer
    return report
