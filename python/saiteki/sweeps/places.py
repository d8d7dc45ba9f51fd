"""Where batches run: in this process, in its children, or in the children of an executor's workers."""

from __future__ import annotations

import pickle
import signal
import threading
import time
import uuid
from abc import ABC, abstractmethod
from concurrent.futures import Future, ThreadPoolExecutor
from typing import Any

from saiteki.blackbox import pools
from saiteki.blackbox.pools import Borrowed
from saiteki.executors import is_dask
from saiteki.sweeps.job import Batch, Job, Row
from saiteki.sweeps.workers import Crew, Report, Setup, run_on_executor


class Place(ABC):
    #: How long a batch should take: long enough to make up for its journey.
    batch_seconds: float

    @abstractmethod
    def window(self) -> int:
        """How many batches to have under way."""

    @abstractmethod
    def submit(self, batch: Batch) -> Future[Any]:
        """The future gives a `Report`, which may be pickled."""

    def early_rows(self) -> list[Row]:
        """Finished rows of the batches under way, which their reports will leave out."""
        return []

    @abstractmethod
    def close(self) -> None: ...


def pickled(value: Any, what: str) -> bytes:
    return pools.pickled(value, what, "workers=0 runs in this one")


class Here(Place):
    batch_seconds = 0.1

    def __init__(self, job: Job) -> None:
        self._job = job
        self._interrupted = False
        self._previous: Any = None
        # A solve takes Ctrl-C as its own, and would leave the sweep going with a spoilt row.
        on_main_thread = threading.current_thread() is threading.main_thread()
        if on_main_thread and signal.getsignal(signal.SIGINT) is signal.default_int_handler:
            self._previous = signal.signal(signal.SIGINT, self._interrupt)

    def _interrupt(self, *_: object) -> None:
        self._interrupted = True
        raise KeyboardInterrupt

    def window(self) -> int:
        return 1

    def submit(self, batch: Batch) -> Future[Any]:
        if self._interrupted:
            raise KeyboardInterrupt
        rows: list[Row] = []
        started = time.perf_counter()
        try:
            with self._job.running() as run:
                while len(rows) < len(batch.numbers) and not (rows and time.perf_counter() - started > batch.seconds):
                    row = run(batch, len(rows))
                    if self._interrupted:
                        break
                    rows.append(row)
        except KeyboardInterrupt:
            self._interrupted = True
        future: Future[Report] = Future()
        future.set_result(Report(rows, time.perf_counter() - started))
        return future

    def close(self) -> None:
        if self._previous is not None:
            signal.signal(signal.SIGINT, self._previous)


class Children(Place):
    batch_seconds = 0.1

    def __init__(self, setup: Setup, count: int) -> None:
        self._count = count
        self._crew = Crew(setup, expiring=False)
        self._threads = ThreadPoolExecutor(count, "saiteki-sweep")
        self._started = False

    def window(self) -> int:
        return 2 * self._count

    def submit(self, batch: Batch) -> Future[Any]:
        future = self._threads.submit(self._crew.run, pickled(batch, "a case"), batch.numbers)
        if batch.leads and not self._started:
            # The other children start while the leading case runs alone.
            for _ in range(self._count - 1):
                self._threads.submit(self._crew.run, pickle.dumps(Batch([], {}, None, False, 0)), [])
        self._started = True
        return future

    def early_rows(self) -> list[Row]:
        return self._crew.early_rows()

    def close(self) -> None:
        self._crew.close()
        self._threads.shutdown(cancel_futures=True)


class OnExecutor(Place):
    batch_seconds = 0.5
    #: How often a cluster, which may grow, is asked for its size.
    _CENSUS_SECONDS = 5.0

    def __init__(self, setup: Setup, executor: Any) -> None:
        self._executor, self._threads = executor, setup.threads
        self._pool, self._counted = Borrowed(run_on_executor, executor), time.monotonic()
        self._sweep = uuid.uuid4().hex
        self._setup: Any = pickle.dumps(setup)
        if is_dask(executor):
            # Sent once. Unlike scattered data, the result of a task survives the loss of its worker.
            self._setup = executor.submit(bytes, self._setup, pure=False)

    def window(self) -> int:
        if time.monotonic() - self._counted > self._CENSUS_SECONDS:
            self._pool, self._counted = Borrowed(run_on_executor, self._executor), time.monotonic()
        return 2 * self._pool.size if self._threads == 1 else max(1, self._pool.size // self._threads)

    def submit(self, batch: Batch) -> Future[Any]:
        return self._pool.submit((self._sweep, self._setup, pickled(batch, "a case"), batch.numbers))

    def close(self) -> None:
        self._setup = None
