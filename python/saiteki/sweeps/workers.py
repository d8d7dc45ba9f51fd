"""Runs batches in child processes, so that a case that hangs or crashes costs only itself.

A child appends each row to a journal file, which outlives it. The thread that waits for the child may be one of the
sweep's own, or a task of the user's executor on another machine.
"""

from __future__ import annotations

import faulthandler
import io
import os
import pickle
import re
import signal
import tempfile
import threading
import time
from contextlib import suppress
from typing import Any, BinaryIO, NamedTuple

from saiteki import _core
from saiteki.blackbox.pools import Worker, WorkerDiedError
from saiteki.sweeps.job import Batch, Job, Row, place

#: A child of an executor ends after this long without a batch, since no one tells it that the sweep is over.
IDLE_SECONDS = 3.0
_ORPHAN_CHECK_SECONDS = 0.25
_THREAD_VARIABLES = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "POLARS_MAX_THREADS")


class Report(NamedTuple):
    """The rows of the first cases of a batch, at least one unless the sweep was stopped."""

    rows: list[Row]
    seconds: float = 0.0
    #: Why no case can be run at all.
    refusal: str | None = None
    #: How many cases come before `rows`, and were handed over while the batch ran.
    earlier: int = 0


class Setup(NamedTuple):
    """What it takes to start a child."""

    #: A pickled `Server`.
    server: bytes
    module_path: list[str]
    threads: int
    timeout: float | None


class Server:
    """The child's side."""

    def __init__(self, job: Job) -> None:
        self._job = job
        self._journal: BinaryIO | None = None

    def __call__(self, request: tuple[bytes, str, int]) -> float:
        pickled, path, parent = request
        journal = self._journal = self._journal or self._settle(path, parent)
        batch: Batch = pickle.loads(pickled)
        started, timeout = time.perf_counter(), self._job.timeout
        with self._job.running() as run:
            for position in range(len(batch.numbers)):
                if timeout is not None:
                    # Its thread needs no interpreter lock, so it also ends a hang inside an extension.
                    faulthandler.dump_traceback_later(timeout, file=journal, exit=True)
                journal.write(pickle.dumps(run(batch, position)))
                if time.perf_counter() - started > batch.seconds:
                    break
        faulthandler.cancel_dump_traceback_later()
        return time.perf_counter() - started

    @staticmethod
    def _settle(path: str, parent: int) -> BinaryIO:
        journal = open(path, "ab", buffering=0)  # noqa: SIM115
        with suppress(OSError):
            os.unlink(path)
        faulthandler.enable(journal, all_threads=False)
        _core.work_unattended()
        if os.name == "posix":
            threading.Thread(target=_follow, args=(parent,), daemon=True).start()
        return journal


def _follow(parent: int) -> None:
    """Ends this child's own process group when the parent is gone."""
    while os.getppid() == parent:
        time.sleep(_ORPHAN_CHECK_SECONDS)
    os.killpg(os.getpid(), signal.SIGKILL)


class _Child:
    def __init__(self, setup: Setup) -> None:
        descriptor, self._path = tempfile.mkstemp(prefix="saiteki-sweep-")
        self._journal = os.fdopen(descriptor, "r+b", buffering=0)
        limits = dict.fromkeys(_THREAD_VARIABLES, str(setup.threads))
        self.worker = Worker(setup.server, setup.module_path, limits, own_group=True)
        self.expiry: threading.Timer | None = None
        self.rows_read = 0

    def run(self, batch: bytes) -> float:
        seconds: float = self.worker.call((batch, self._path, os.getpid()))
        return seconds

    def clear(self) -> None:
        self._journal.seek(0)
        self._journal.truncate()
        self.rows_read = 0

    def read(self) -> tuple[list[Row], str]:
        """The whole rows that are new, and what follows them: half a row, or the text of the fault handler."""
        data = self._journal.read()
        stream, rows, end = io.BytesIO(data), [], 0
        with suppress(EOFError, pickle.UnpicklingError):
            while data.startswith(pickle.PROTO, end):
                rows.append(pickle.load(stream))
                end = stream.tell()
        self._journal.seek(end - len(data), os.SEEK_CUR)
        self.rows_read += len(rows)
        return rows, data[end:].decode(errors="replace")

    def end(self) -> None:
        self.worker.end()
        self._journal.close()
        with suppress(OSError):
            os.unlink(self._path)


def _cause_of_death(status: int, dump: str, timeout: float | None) -> str:
    # The case runs on the main thread, which is listed last, with its innermost frame first.
    frames = re.findall(r'File "(.*)", line (\d+) in (.*)', dump.rpartition("most recent call first")[2])
    own = (os.path.dirname(os.path.dirname(__file__)), "<frozen", "<string")
    where = next((place(*frame) for frame in frames if not frame[0].startswith(own)), "")
    if dump.startswith("Timeout") and timeout is not None:
        return f"timeout: the case was ended after {timeout:g} s{where}"
    how = f"exit status {status}"
    with suppress(ValueError):
        how = f"signal {signal.Signals(-status).name}"
    return f"the worker died in this case, with {how}{where}"


class Crew:
    """The children of one sweep in one process. Any thread may call `run`."""

    def __init__(self, setup: Setup, expiring: bool) -> None:
        self._setup, self._expiring = setup, expiring
        self._lock = threading.Lock()
        self._idle: list[_Child] = []
        self._busy: set[_Child] = set()
        self._closed = False

    def run(self, batch: bytes, numbers: list[int]) -> Report:
        with self._lock:
            if self._closed:
                return Report([])
            child = self._take_child()
        seconds, status, reusable = 0.0, None, False
        try:
            try:
                seconds, reusable = child.run(batch), True
            except WorkerDiedError as death:
                status = death.status
            except Exception as error:
                return Report([], refusal=f"{type(error).__name__}: {error}")
            with self._lock:
                earlier, (rows, dump) = child.rows_read, child.read()
            if status is not None and not self._closed and child.rows_read < len(numbers):
                rows.append(Row(numbers[child.rows_read], error=_cause_of_death(status, dump, self._setup.timeout)))
            return Report(rows, seconds, earlier=earlier)
        finally:
            self._release(child, reusable)

    def _take_child(self) -> _Child:
        # One that was killed while idle must not cost the next case.
        while self._idle and self._idle[-1].worker.has_ended():
            self._idle.pop().end()
        child = self._idle.pop() if self._idle else _Child(self._setup)
        if child.expiry:
            child.expiry.cancel()
        child.clear()
        self._busy.add(child)
        return child

    def early_rows(self) -> list[Row]:
        """Those of the batches under way, which should not wait for a long case that comes after them."""
        with self._lock:
            return [row for child in self._busy for row in child.read()[0]]

    def _release(self, child: _Child, reusable: bool) -> None:
        with self._lock:
            self._busy.discard(child)
            if reusable and not self._closed:
                self._idle.append(child)
                if self._expiring:
                    child.expiry = threading.Timer(IDLE_SECONDS, self._expire, [child])
                    child.expiry.daemon = True
                    child.expiry.start()
                return
        child.end()

    def _expire(self, child: _Child) -> None:
        with self._lock:
            if child not in self._idle:
                return
            self._idle.remove(child)
        child.end()
        with _CREWS_LOCK:
            for key in [key for key, crew in _CREWS.items() if crew is self and not (self._idle or self._busy)]:
                del _CREWS[key]

    def close(self) -> None:
        """Ends every child. Calls under way return the rows that were finished."""
        with self._lock:
            self._closed = True
            idle, self._idle = self._idle, []
            for child in [*self._busy, *idle]:
                child.worker.kill()
        for child in idle:
            child.end()


#: In an executor's process, by process and sweep: tasks share nothing else from one to the next.
_CREWS: dict[tuple[int, str], Crew] = {}
_CREWS_LOCK = threading.Lock()


def run_on_executor(task: tuple[str, Any, bytes, list[int]]) -> bytes:
    """The task that an executor gets. All but the numbers is opaque, so that Dask does not look into it."""
    sweep, setup, batch, numbers = task
    with _CREWS_LOCK:
        key = os.getpid(), sweep
        crew = _CREWS[key] = _CREWS.get(key) or Crew(pickle.loads(setup), expiring=True)
    return pickle.dumps(crew.run(batch, numbers))
