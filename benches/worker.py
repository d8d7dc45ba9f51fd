"""Calls a function in a process of its own, so that a crash, a hang or a leak ends with that call.

A worker imports its packages once and forks for each call, which takes a few milliseconds.
"""

from __future__ import annotations

import importlib
import multiprocessing
import os
import pickle
import resource
import signal
import sys
import tempfile
import traceback
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from multiprocessing.connection import Connection
from typing import IO, Any, NoReturn

#: `ru_maxrss` counts bytes on macOS and kibibytes elsewhere.
MEBIBYTE = 2**20 if sys.platform == "darwin" else 2**10


@dataclass
class Reply:
    value: Any = None
    #: Empty if the call returned.
    error: str = ""
    hung: bool = False
    #: Peak resident mebibytes, and how many of them came during the call.
    memory: float = 0.0
    growth: float = 0.0


class Worker:
    def __init__(self, function: Callable[..., Any], imports: Sequence[str]) -> None:
        self._connection, other_end = multiprocessing.Pipe()
        sys.stdout.flush()
        self._process = os.fork()
        if self._process == 0:
            try:
                self._connection.close()
                _serve(function, imports, other_end)
            finally:
                os._exit(0)
        other_end.close()
        #: Why the imports failed, or empty.
        self.failure: str = self._connection.recv()

    def call(self, arguments: tuple[Any, ...], seconds: float) -> Reply:
        """The call is ended, and counts as hung, after `seconds`."""
        self._connection.send((arguments, seconds))
        reply: Reply = self._connection.recv()
        return reply

    def close(self) -> None:
        self._connection.close()
        os.kill(self._process, signal.SIGTERM)
        os.waitpid(self._process, 0)


def _serve(function: Callable[..., Any], imports: Sequence[str], connection: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    # What solvers print must not land in the table.
    os.dup2(2, 1)
    try:
        for name in imports:
            importlib.import_module(name)
    except Exception as error:
        connection.send(str(error) or repr(error))
        return
    connection.send("")
    while True:
        arguments, seconds = connection.recv()
        with tempfile.TemporaryFile() as file:
            if (process := os.fork()) == 0:
                connection.close()
                _call(function, arguments, seconds, file)
            connection.send(_collect(process, seconds, file))


def _call(function: Callable[..., Any], arguments: tuple[Any, ...], seconds: float, file: IO[bytes]) -> NoReturn:
    # The default action of the alarm ends the process even inside native code.
    signal.signal(signal.SIGALRM, signal.SIG_DFL)
    signal.setitimer(signal.ITIMER_REAL, seconds)
    before = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / MEBIBYTE
    try:
        try:
            message = pickle.dumps((before, Reply(function(*arguments))))
        except BaseException as error:
            message = pickle.dumps((before, Reply(error=traceback.format_exception_only(error)[-1].strip())))
        file.write(message)
        file.flush()
    finally:
        os._exit(0)


def _collect(process: int, seconds: float, file: IO[bytes]) -> Reply:
    _, status, usage = os.wait4(process, 0)
    code, memory = os.waitstatus_to_exitcode(status), usage.ru_maxrss / MEBIBYTE
    file.seek(0)
    if code == -signal.SIGALRM:
        return Reply(error=f"ended after {seconds:g} s", hung=True, memory=memory)
    if code or not (message := file.read()):
        return Reply(error=signal.strsignal(-code) or "" if code < 0 else f"exit status {code}", memory=memory)
    sent: tuple[float, Reply] = pickle.loads(message)
    before, reply = sent
    reply.memory, reply.growth = memory, memory - before
    return reply
