"""What `concurrent.futures` executors and Dask clients have in common."""

from __future__ import annotations

import time
from collections.abc import Callable
from typing import Any

from saiteki import _core
from saiteki.errors import OptionError

POLL_SECONDS = 0.005


def check_executor(executor: Any) -> None:
    if isinstance(executor, type) or not callable(getattr(executor, "submit", None)):
        raise OptionError(f"executor takes a concurrent.futures executor or a Dask client, not {executor!r}")


def is_dask(executor: Any) -> bool:
    return hasattr(executor, "scheduler_info")


def submit(executor: Any, function: Callable[..., Any], *arguments: Any) -> Any:
    """A future with `done`, `result` and `cancel`."""
    if is_dask(executor):
        # Dask would otherwise take equal calls for one.
        return executor.submit(function, *arguments, pure=False)
    return executor.submit(function, *arguments)


def _run_task(task: bytes) -> bytes:
    return _core.run_task(task)


class Farm:
    """Runs a solve's tasks on an executor. A task that fails there is done by the solve itself."""

    def __init__(self, executor: Any) -> None:
        check_executor(executor)
        self._executor = executor
        self.failure: BaseException | None = None

    def __call__(self, tasks: list[bytes], should_stop: Callable[[], bool]) -> list[bytes | None]:
        futures = []
        try:
            for task in tasks:
                futures.append(submit(self._executor, _run_task, task))
        except Exception as error:
            self.failure = error
        for future in futures:
            while not future.done() and not should_stop():
                time.sleep(POLL_SECONDS)
        return [self._result(future) for future in futures]

    def _result(self, future: Any) -> bytes | None:
        try:
            if future.done():
                return bytes(future.result())
            future.cancel()
        except Exception as error:
            self.failure = error
        return None
