"""One sweep from start to end, once its arguments have been checked."""

from __future__ import annotations

import os
import sys
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import polars as pl
from numpy.typing import NDArray

from saiteki import _core, solving
from saiteki.sweeps import table
from saiteki.sweeps.cases import Cases, describe
from saiteki.sweeps.dispatch import Dispatcher
from saiteki.sweeps.job import Job
from saiteki.sweeps.places import Children, Here, OnExecutor, Place, pickled
from saiteki.sweeps.recorder import Recorder
from saiteki.sweeps.stores import Folder, Memory
from saiteki.sweeps.workers import Server, Setup

#: Under `warm_start`, so many cases are tried in turn for one that leaves a start.
LEADERS = 3
_SCAN_CASES = 1 << 14


def _due(done: NDArray[np.bool_], first: int) -> Iterator[int]:
    for offset in range(first, len(done), _SCAN_CASES):
        yield from (np.flatnonzero(~done[offset : offset + _SCAN_CASES]) + offset).tolist()


@dataclass
class Sweep:
    job: Job
    cases: Cases
    workers: int | None
    executor: Any
    warm_start: bool
    verbose: bool | None

    def run(self, out: str | os.PathLike[str] | None, retry: bool) -> pl.LazyFrame:
        store = Memory(self.cases.count) if out is None else Folder(out, self.cases.count, self._identity(), retry)
        outputs = list(self.job.outputs)
        recorder = Recorder(store, self.cases, outputs, self.verbose)
        try:
            with ExitStack() as stack:
                stack.callback(store.close)
                stack.callback(recorder.close)
                if not store.done.all():
                    dispatcher = Dispatcher(self.cases, self._place(), self._children, recorder.take)
                    stack.callback(dispatcher.close)
                    self._dispatch(dispatcher, store)
        except KeyboardInterrupt:
            solving.warn([f"the sweep was interrupted after {store.done.sum():,} of {self.cases.count:,} cases"])
        solving.warn(recorder.warnings)
        return table.answer(table.frame_of([], self.cases, outputs).lazy() if store.is_empty() else store.scan())

    def _dispatch(self, dispatcher: Dispatcher, store: Memory) -> None:
        first = 0
        # All start from the same case, not from whichever their worker had last. So no answer depends on timing.
        while self.warm_start and store.start is None and first < min(LEADERS, self.cases.count):
            if not store.done[first]:
                dispatcher.run(iter([first]), 1, leads=True)
            first += 1
        dispatcher.run(_due(store.done, first), int((~store.done[first:]).sum()), store.start)

    def _identity(self) -> dict[str, Any]:
        options = self.job.options | ({"warm_start": True} if self.warm_start else {})
        return {
            "cases": self.cases.digest(),
            "options": {name: describe(value) for name, value in options.items() if name != "threads"},
            "outputs": list(self.job.outputs),
        }

    def _place(self) -> Place:
        if self.executor is not None:
            return OnExecutor(self._setup, self.executor)
        return Here(self.job) if self.workers == 0 else self._children()

    def _children(self) -> Place:
        room = max(1, _core.core_count() // self.job.threads)
        # More workers than cores serve cases that wait, but more threads than cores serve no one.
        count = self.workers if self.workers and self.job.threads == 1 else min(self.workers or room, room)
        return Children(self._setup, min(count, self.cases.count))

    @cached_property
    def _setup(self) -> Setup:
        server = pickled(Server(self.job), "build or an output")
        return Setup(server, [os.path.abspath(entry) for entry in sys.path], self.job.threads, self.job.timeout)
