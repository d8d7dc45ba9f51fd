"""Takes rows as they come: stores them in parts, and shows the progress bar."""

from __future__ import annotations

import sys
import time
from collections.abc import Sequence
from datetime import timedelta

from saiteki.sweeps.cases import Cases
from saiteki.sweeps.job import Row
from saiteki.sweeps.stores import Memory
from saiteki.sweeps.table import frame_of

#: Rows wait to be stored for this share of the time so far, within these seconds. So long sweeps write few parts.
PAUSE_SHARE, SHORTEST_PAUSE, LONGEST_PAUSE = 0.005, 0.25, 30.0
MOST_WAITING = 10_000
MOST_WARNINGS = 10
BAR_WIDTH = 24


class Bar:
    """One line on standard error, redrawn in place on a terminal or in a notebook."""

    def __init__(self, verbose: bool | None, total: int, resumed: int) -> None:
        self._in_place = (sys.stderr is not None and sys.stderr.isatty()) or "ipykernel" in sys.modules
        self._visible = self._in_place if verbose is None else verbose
        self._total, self._resumed = total, resumed
        self._started = self._drawn = time.monotonic()
        self._width = 0

    def show(self, finished: int, failed: int, last: bool = False) -> None:
        now = time.monotonic()
        if not self._visible or not (last or now - self._drawn >= (0.2 if self._in_place else 5.0)):
            return
        self._drawn, done = now, self._resumed + finished
        filled = BAR_WIDTH * done // self._total if self._total else BAR_WIDTH
        parts = [f"[{'#' * filled:-<{BAR_WIDTH}}] {done:,}/{self._total:,} cases"]
        parts += [f"{failed:,} failed"] * (failed > 0)
        if last:
            parts.append(f"{now - self._started:.1f} s")
        elif finished:
            parts.append(f"{timedelta(seconds=round((self._total - done) * (now - self._started) / finished))} left")
        line = ", ".join(parts).ljust(self._width)
        if self._in_place:
            self._width, line = len(line), f"\r{line}"
        print(line, end="" if self._in_place and not last else "\n", file=sys.stderr, flush=True)


class Recorder:
    def __init__(self, store: Memory, cases: Cases, outputs: Sequence[str], verbose: bool | None) -> None:
        self._store, self._cases, self._outputs = store, cases, outputs
        self._bar = Bar(verbose, cases.count, int(store.done.sum()))
        self._waiting: list[Row] = []
        self._finished = self._failed = 0
        self._started = time.monotonic()
        self._stored = self._started - SHORTEST_PAUSE
        #: The distinct warnings of the cases.
        self.warnings: dict[str, None] = {}

    def take(self, rows: list[Row]) -> None:
        self._waiting += rows
        self._finished += len(rows)
        for row in rows:
            self._failed += row.error is not None
            self._store.start = self._store.start or row.start
            if row.warnings and len(self.warnings) < MOST_WARNINGS:
                self.warnings |= dict.fromkeys(row.warnings)
        now = time.monotonic()
        pause = min(max(SHORTEST_PAUSE, PAUSE_SHARE * (now - self._started)), LONGEST_PAUSE)
        if self._waiting and (now - self._stored >= pause or len(self._waiting) >= MOST_WAITING):
            self._flush()
        self._bar.show(self._finished, self._failed)

    def _flush(self) -> None:
        # Taken first: after Ctrl-C in the middle, rows may be run again, but are never stored twice.
        rows, self._waiting = sorted(self._waiting, key=lambda row: row.number), []
        start = next((row.start for row in rows if row.start), None)
        self._store.add(frame_of(rows, self._cases, self._outputs), start)
        self._store.done[[row.number for row in rows]] = True
        self._stored = time.monotonic()

    def close(self) -> None:
        if self._waiting:
            self._flush()
        self._bar.show(self._finished, self._failed, last=True)
