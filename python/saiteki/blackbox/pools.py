"""Places where calls of a function run: our own processes, or the user's executor."""

from __future__ import annotations

import pickle
import queue
import subprocess
import sys
import uuid
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from typing import Any, Protocol

from saiteki.errors import ModelError, OptionError, SaitekiError

Function = Callable[[Any], Any]
#: The size assumed for an executor that does not tell its own.
UNKNOWN_SIZE = 8


class Pool(Protocol):
    size: int

    def submit(self, argument: Any) -> Future[Any]: ...
    def close(self) -> None: ...


def _pickled(function: Callable[..., Any]) -> bytes:
    import cloudpickle

    try:
        return bytes(cloudpickle.dumps(function))
    except Exception as error:
        raise ModelError(f"the function cannot be sent to other processes ({error}): use threads") from error


class _RemoteTraceback(Exception):
    """The cause of an exception from a worker: its traceback there."""


def _rebuilt(pickled: bytes | None, text: str) -> BaseException:
    try:
        error: BaseException = pickle.loads(pickled or b"")
    except Exception:
        error = SaitekiError(f"the function raised {text.strip().splitlines()[-1]}")
    error.__cause__ = _RemoteTraceback(f"\n{text}")
    return error


class Processes:
    """Fresh interpreters, each served by a thread here.

    Forked ones could hang on the locks of threaded libraries, and spawned ones would run the user's script again.
    """

    def __init__(self, function: Function, size: int) -> None:
        self.size = size
        self._greeting = pickle.dumps((sys.path, _pickled(function)))
        self._threads = ThreadPoolExecutor(size, "saiteki-worker")
        self._started: list[subprocess.Popen[bytes]] = []
        self._idle: queue.SimpleQueue[subprocess.Popen[bytes]] = queue.SimpleQueue()
        self._closed = False

    def submit(self, argument: Any) -> Future[Any]:
        return self._threads.submit(self._call, argument)

    def _start(self) -> subprocess.Popen[bytes]:
        script = f"import runpy; runpy.run_path({str(Path(__file__).with_name('worker.py'))!r}, run_name='__main__')"
        process = subprocess.Popen([sys.executable, "-c", script], stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        self._started.append(process)
        if self._closed:
            process.kill()
        return process

    def _call(self, argument: Any) -> Any:
        try:
            process, greeting = self._idle.get_nowait(), b""
        except queue.Empty:
            process, greeting = self._start(), self._greeting
        assert process.stdin and process.stdout
        try:
            process.stdin.write(greeting + pickle.dumps(argument))
            process.stdin.flush()
            succeeded, answer = pickle.load(process.stdout)
        except (EOFError, OSError, pickle.UnpicklingError):
            raise SaitekiError(f"a worker died in the function, with exit status {_end(process)}") from None
        self._idle.put(process)
        if not succeeded:
            raise _rebuilt(*answer)
        return answer

    def close(self) -> None:
        self._closed = True
        for process in list(self._started):
            process.kill()
        self._threads.shutdown(cancel_futures=True)
        for process in self._started:
            _end(process)


def _end(process: subprocess.Popen[bytes]) -> int:
    for pipe in (process.stdin, process.stdout):
        with suppress(OSError):
            assert pipe
            pipe.close()
    return process.wait()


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
        return _pickled(self._call)

    def __reduce__(self) -> tuple[Any, ...]:
        return pickle.loads, (self._bytes,)


class Borrowed:
    """A `concurrent.futures` executor or a Dask client, which stays open."""

    def __init__(self, function: Function, executor: Any) -> None:
        if hasattr(executor, "get_executor") and hasattr(executor, "nthreads"):
            self.size: int = sum(executor.nthreads().values()) or UNKNOWN_SIZE
            executor = executor.get_executor(pure=False)
        elif hasattr(executor, "submit") and not isinstance(executor, type):
            self.size = getattr(executor, "_max_workers", UNKNOWN_SIZE)
        else:
            raise OptionError(f"executor takes a concurrent.futures executor or a Dask client, not {executor!r}")
        self._executor, self._task = executor, _Task(function)

    def submit(self, argument: Any) -> Future[Any]:
        future: Future[Any] = self._executor.submit(self._task, argument, uuid.uuid4().hex)
        return future

    def close(self) -> None:
        pass
