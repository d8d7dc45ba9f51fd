"""Readers of a solve's event stream: the user's callback, the log and the live display."""

from __future__ import annotations

import os
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from typing import Any, NamedTuple

from saiteki.errors import FileError, OptionError
from saiteki.options import AMBIENT


class Progress(NamedTuple):
    """The state of a solve, as a callback gets it. A callback returns True to stop the solve."""

    seconds: float
    source: str
    improved: bool
    objective: float | None
    bound: float | None
    gap: float | None
    iterations: int
    nodes: int
    evaluations: int
    details: dict[str, float]

    def __str__(self) -> str:
        figures = {"objective": self.objective, "bound": self.bound, **self.details}
        counts = {
            "iterations": self.iterations,
            "nodes": self.nodes,
            "evaluations": self.evaluations,
        }
        parts = [f"{name} {value:.9g}" for name, value in figures.items() if value is not None]
        if self.gap is not None:
            parts.append(f"gap {self.gap:.2%}")
        parts += [f"{name} {count:,}" for name, count in counts.items() if count]
        return f"{'*' if self.improved else ' '}{self.seconds:7.2f}s  {self.source:<14} {'  '.join(parts)}"


Callback = Callable[[Progress], object]
#: Takes a note or the fields of a `Progress`, and says whether to stop.
Listener = Callable[[str | dict[str, Any]], bool]


class _Log:
    """Plain lines on standard error: notes, improvements, and a sign of life now and then."""

    _QUIET_SECONDS = 2.0
    _IMPROVEMENT_SECONDS = 0.05

    def __init__(self) -> None:
        self._last = -self._QUIET_SECONDS

    def write(self, line: str) -> None:
        print(line, file=sys.stderr, flush=True)

    def show(self, progress: Progress) -> None:
        pause = self._IMPROVEMENT_SECONDS if progress.improved else self._QUIET_SECONDS
        if progress.seconds - self._last >= pause:
            self._last = progress.seconds
            self.write(str(progress))

    def close(self) -> None:
        pass


class _LiveDisplay(_Log):
    """Notes and improvements scroll by above one line that is redrawn in place."""

    # A solve that is over at once does not pay for importing rich.
    _START_SECONDS = 0.2

    def __init__(self) -> None:
        super().__init__()
        self._status: Any = None

    def write(self, line: str) -> None:
        if self._status is None:
            super().write(line)
        else:
            self._status.console.print(line, markup=False, highlight=False)

    def show(self, progress: Progress) -> None:
        if progress.improved:
            super().show(progress)
        if progress.seconds < self._START_SECONDS:
            return
        from rich.console import Console
        from rich.text import Text

        line = Text(str(progress)[1:].strip(), no_wrap=True, overflow="ellipsis")
        if self._status is None:
            self._status = Console(stderr=True).status(line)
            self._status.start()
        self._status.update(line)

    def close(self) -> None:
        if self._status is not None:
            self._status.stop()


class ProgressFile:
    """A callback that adds a line to a CSV file for each event, and passes the event on."""

    COLUMNS = ("seconds", "objective", "bound", "gap", "source", "iterations", "nodes", "evaluations")

    def __init__(self, path: str | os.PathLike[str], callback: Callback | None) -> None:
        if not isinstance(path, str | os.PathLike) or not os.fspath(path).lower().endswith(".csv"):
            raise OptionError(f"progress_file takes the path of a .csv file, not {path!r}")
        self._callback, self.warnings = callback, list[str]()
        try:
            self._file = open(path, "w", encoding="utf-8", buffering=1)  # noqa: SIM115
        except OSError as error:
            raise FileError(f"{os.fspath(path)}: {error.strerror}") from None
        self._write(self.COLUMNS)

    def _write(self, cells: Iterable[object]) -> None:
        # A full disk must not cost the answer.
        try:
            if not self.warnings:
                self._file.write(",".join("" if cell is None else str(cell).replace(",", " ") for cell in cells) + "\n")
        except OSError as error:
            self.warnings.append(f"{self._file.name} is incomplete: {error.strerror}")

    def __call__(self, progress: Progress) -> object:
        self._write(getattr(progress, name) for name in self.COLUMNS)
        return self._callback and self._callback(progress)

    def conclude(self, result: Any) -> None:
        self._write("end" if name == "source" else getattr(result, name) for name in self.COLUMNS)

    def close(self) -> None:
        with suppress(OSError):
            self._file.close()


def _display(verbose: bool | None) -> _Log | None:
    if verbose is None:
        verbose = (AMBIENT.get() or {}).get("verbose")
    if verbose is False:
        return None
    on_terminal = sys.stderr is not None and sys.stderr.isatty()
    if verbose is None:
        verbose = on_terminal or "ipykernel" in sys.modules
    if not verbose:
        return None
    return _LiveDisplay() if on_terminal else _Log()


@contextmanager
def listening(verbose: bool | None, callback: Callback | None) -> Iterator[Listener | None]:
    """The listener for one solve, or None if nobody would hear it."""
    display = _display(verbose)

    def listen(event: str | dict[str, Any]) -> bool:
        if isinstance(event, str):
            if display:
                display.write(event)
            return False
        progress = Progress(**event)
        if display:
            display.show(progress)
        return callback is not None and bool(callback(progress))

    try:
        yield listen if display or callback else None
    finally:
        if display:
            display.close()
