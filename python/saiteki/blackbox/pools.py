"""Places where calls of a function run: our own processes, or the user's executor."""

from __future__ import annotations

import os
import pickle
import queue
import signal
import subprocess
import sys
import uuid
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from typing import Any, Protocol

from saiteki.errors import ModelError, SaitekiError
from saiteki.executors import check_executor, is_dask

Function = Callable[[Any], Any]
#: The size assumed for an executor that does not tell its own.
UNKNOWN_SIZE = 8
#: How long a worker whose pipe has closed may take to exit by itself.
EXIT_SECONDS = 5.0


class Pool(Protocol):
    size: int

    def submit(self, argument: Any) -> Future[Any]: ...
    def close(self) -> None: ...


def pickled(value: Any, what: str = "the function", advice: str = "use threads") -> bytes:
    import cloudpickle

    try:
        return bytes(cloudpickle.dumps(value))
    except Exception as error:
        raise ModelError(f"{what} cannot be sent to other processes ({error}): {advice}") from error


class _RemoteTraceback(Exception):
    """The cause of an exception from a worker: its traceback there."""


def _rebuilt(data: bytes | None, text: str) -> BaseException:
    try:
        error: BaseException = pickle.loads(data or b"")
    except Exception:
        error = SaitekiError(f"the function raised {text.strip().splitlines()[-1]}")
    error.__cause__ = _RemoteTraceback(f"\n{text}")
    return error


class WorkerDiedError(SaitekiError):
    status: int


class Worker:
    """A fresh interpreter that calls one pickled function.

    A forked one could hang on the locks of threaded libraries, and a spawned one would run the user's script again.
    With `own_group`, the programs that the function starts end with it.
    """

    def __init__(
        self, function: bytes, path: list[str], environment: dict[str, str] | None = None, own_group: bool = False
    ) -> None:
        self._greeting = pickle.dumps((list(dict.fromkeys([*path, *sys.path])), function))
        self._own_group = own_group and os.name == "posix"
        # A session of its own would also escape the user's `nice`, but is all that Python 3.10 offers.
        group: dict[str, Any] = {"process_group": 0} if sys.version_info >= (3, 11) else {"start_new_session": True}
        script = f"import runpy; runpy.run_path({str(Path(__file__).with_name('worker.py'))!r}, run_name='__main__')"
        self._process = subprocess.Popen(
            [sys.executable, "-c", script],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=os.environ | (environment or {}),
            **(group if self._own_group else {}),
        )

    def call(self, argument: Any) -> Any:
        requests, answers = self._process.stdin, self._process.stdout
        assert requests and answers
        message, self._greeting = self._greeting + pickle.dumps(argument), b""
        try:
            requests.write(message)
            requests.flush()
            succeeded, answer = pickle.load(answers)
        except (EOFError, OSError, pickle.UnpicklingError):
            status = self.end(patience=EXIT_SECONDS)
            death = WorkerDiedError(f"a worker died in the function, with exit status {status}")
            death.status = status
            raise death from None
        if not succeeded:
            raise _rebuilt(*answer)
        return answer

    def has_ended(self) -> bool:
        return self._process.poll() is not None

    def kill(self) -> None:
        # Until the process has been waited for, its number is not given to another.
        if self._own_group and self._process.returncode is None:
            with suppress(OSError):
                os.killpg(self._process.pid, signal.SIGKILL)
        else:
            self._process.kill()

    def end(self, patience: float = 0.0) -> int:
        """Frees the process, and gives its exit status. One that is about to exit gets `patience` seconds for it."""
        if patience and not self._own_group:
            with suppress(subprocess.TimeoutExpired):
                self._process.wait(patience)
        self.kill()
        for pipe in (self._process.stdin, self._process.stdout):
            with suppress(OSError):
                assert pipe
                pipe.close()
        return self._process.wait()


class Processes:
    """Workers, each served by a thread here."""

    def __init__(self, function: Function, size: int) -> None:
        self.size = size
        self._function = pickled(function)
        self._threads = ThreadPoolExecutor(size, "saiteki-worker")
        self._started: list[Worker] = []
        self._idle: queue.SimpleQueue[Worker] = queue.SimpleQueue()
        self._closed = False

    def submit(self, argument: Any) -> Future[Any]:
        return self._threads.submit(self._call, argument)

    def _call(self, argument: Any) -> Any:
        try:
            worker = self._idle.get_nowait()
        except queue.Empty:
            worker = Worker(self._function, sys.path)
            self._started.append(worker)
            if self._closed:
                worker.kill()
        try:
            return worker.call(argument)
        finally:
            if not worker.has_ended():
                self._idle.put(worker)

    def close(self) -> None:
        self._closed = True
        for worker in list(self._started):
            worker.kill()
        self._threads.shutdown(cancel_futures=True)
        for worker in self._started:
            worker.end()


class _Task:
    """The function, with a second argument that keeps any cache from merging two calls.

    It pickles by value, so an executor's processes can run a lambda and need no saiteki.
    """

    def __init__(self, function: Function) -> None:
        self._call: Callable[[Any, str], Any] = lambda argument, _token: function(argument)

    def __call__(self, argument: Any, token: str) -> Any:
        return self._call(argument, token)

    @cached_property
    def _bytes(self) -> bytes:
        return pickled(self._call)

    def __reduce__(self) -> tuple[Any, ...]:
        return pickle.loads, (self._bytes,)


class Borrowed:
    """A `concurrent.futures` executor or a Dask client, which stays open."""

    def __init__(self, function: Function, executor: Any) -> None:
        check_executor(executor)
        self.size: int = getattr(executor, "_max_workers", UNKNOWN_SIZE)
        if is_dask(executor):
            self.size = sum(executor.nthreads().values()) or UNKNOWN_SIZE
            executor = executor.get_executor(pure=False)
        self._executor, self._task = executor, _Task(function)

    def submit(self, argument: Any) -> Future[Any]:
        future: Future[Any] = self._executor.submit(self._task, argument, uuid.uuid4().hex)
        return future

    def close(self) -> None:
        pass
