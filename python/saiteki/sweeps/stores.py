"""Where finished cases are kept: in memory, or in a folder from which a sweep can resume.

A folder holds nothing but Parquet parts of one schema, so that Polars can scan it at any moment. Each part says in its
metadata which sweep it belongs to.
"""

from __future__ import annotations

import base64
import errno
import io
import json
import os
import re
import sys
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import polars as pl

from saiteki.errors import FileError
from saiteki.restarting import Start
from saiteki.sweeps.table import NUMBER, Schema, conformed, widened

#: The version of a sweep folder. Every earlier one must stay readable.
VERSION = 1
METADATA_KEY = "saiteki_sweep"
_PART = re.compile(r"part-(\d+)\.parquet")
_DIFFERENCES = {"cases": "other cases", "options": "other solver options", "outputs": "other outputs"}


class Memory:
    def __init__(self, count: int) -> None:
        self.done = np.zeros(count, bool)
        #: What the leading case left for the others to start from.
        self.start: Start | None = None
        self._schema: Schema = {}
        self._frames: list[pl.DataFrame] = []

    def add(self, frame: pl.DataFrame, start: Start | None) -> None:
        self._schema = widened(self._schema, dict(frame.schema))
        self._frames.append(frame)

    def is_empty(self) -> bool:
        return not self._schema

    def scan(self) -> pl.LazyFrame:
        return pl.concat([conformed(frame, self._schema) for frame in self._frames]).lazy()

    def close(self) -> None:
        pass


def _encoded(start: Start) -> list[str | None]:
    return [
        None if data is None else base64.b64encode(data).decode()
        for data in (*(start.basis or (None, None)), start.point)
    ]


def _decoded(texts: list[str | None]) -> Start:
    columns, rows, point = (None if text is None else base64.b64decode(text) for text in texts)
    return Start(None if columns is None or rows is None else (columns, rows), point)


#: The descriptors of locked folders. A forked process, which may outlive the sweep, must not keep them.
_LOCKS: set[int] = set()


def _drop_locks() -> None:
    while _LOCKS:
        os.close(_LOCKS.pop())


if sys.platform != "win32":
    os.register_at_fork(after_in_child=_drop_locks)


class Folder(Memory):
    def __init__(self, path: str | os.PathLike[str], count: int, identity: dict[str, Any], retry: bool) -> None:
        super().__init__(count)
        self._path, self._identity = Path(path).resolve(), identity
        self._parts: list[Path] = []
        self._next = 0
        self._lock: int | None = None
        # Beside the folder, where a half-written part cannot spoil a scan. Inside it if that is impossible.
        self._drafts = [self._path.parent / f".{self._path.name}.draft", self._path / ".draft"]
        try:
            self._path.mkdir(parents=True, exist_ok=True)
            self._acquire()
            self._resume(retry)
        except BaseException as error:
            self.close()
            if isinstance(error, OSError):
                raise FileError(f"{path}: cannot be used as the folder of a sweep: {error.strerror or error}") from None
            raise

    def _acquire(self) -> None:
        if sys.platform != "win32":
            import fcntl

            self._lock = os.open(self._path, os.O_RDONLY)
            _LOCKS.add(self._lock)
            try:
                fcntl.flock(self._lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except OSError as error:
                # Some network file systems have no locks.
                if error.errno == errno.EWOULDBLOCK:
                    raise FileError(f"{self._path}: another sweep is writing to this folder") from None

    def _resume(self, retry: bool) -> None:
        for draft in self._drafts:
            with suppress(OSError):
                draft.unlink()
        failed, schemas = [], []
        for path in sorted(self._path.iterdir()):
            if not (match := _PART.fullmatch(path.name)):
                if path.name.startswith("."):
                    continue
                raise FileError(f"{self._path}: '{path.name}' is no part of a sweep: give out= a folder of its own")
            self._next = max(self._next, int(match[1]) + 1)
            self._parts.append(path)
            frame, schema = self._read(path)
            schemas.append(schema)
            self._schema = widened(self._schema, schema)
            kept = frame.filter(pl.col("error").is_null()) if retry else frame
            self.done[kept[NUMBER].to_numpy()] = True
            failed.append(kept.height < frame.height)
        # Only now that all parts are known to be ours. Schemas differ if a sweep was killed while it widened them.
        for path, schema, has_failed in zip(self._parts, schemas, failed):
            if has_failed or schema != self._schema:
                self._rewrite(path, has_failed)

    def _read(self, path: Path) -> tuple[pl.DataFrame, Schema]:
        try:
            with open(path, "rb") as file:
                stored = json.loads(pl.read_parquet_metadata(file)[METADATA_KEY])
            if stored["version"] > VERSION:
                raise FileError(f"{path}: has format version {stored['version']}: upgrade saiteki to resume it")
            for key, difference in _DIFFERENCES.items():
                if stored[key] != self._identity[key]:
                    raise FileError(
                        f"{self._path}: holds a sweep with {difference}: delete it, or choose another folder"
                    )
            if "start" in stored:
                self.start = _decoded(stored["start"])
            part = pl.scan_parquet(path, glob=False)
            return part.select(NUMBER, "error").collect(), dict(part.collect_schema())
        except (KeyError, TypeError, ValueError, pl.exceptions.PolarsError):
            raise FileError(f"{path}: is damaged or no part of a sweep: delete it, and its cases run again") from None

    def _rewrite(self, path: Path, without_failed: bool = False) -> None:
        data = path.read_bytes()
        frame = pl.read_parquet(io.BytesIO(data))
        frame = frame.filter(pl.col("error").is_null()) if without_failed else frame
        self._write(path, frame, pl.read_parquet_metadata(io.BytesIO(data))[METADATA_KEY])

    def _write(self, path: Path, frame: pl.DataFrame, metadata: str) -> None:
        buffer = io.BytesIO()
        conformed(frame, self._schema).write_parquet(buffer, metadata={METADATA_KEY: metadata})
        for draft in self._drafts:
            try:
                with open(draft, "wb") as file:
                    file.write(buffer.getbuffer())
                    file.flush()
                    os.fsync(file.fileno())
                os.replace(draft, path)
                return
            except OSError as error:
                cause = error.strerror
                with suppress(OSError):
                    draft.unlink()
        raise FileError(f"{path}: cannot be written: {cause}")

    def add(self, frame: pl.DataFrame, start: Start | None) -> None:
        schema, self._schema = self._schema, widened(self._schema, dict(frame.schema))
        if schema != self._schema:
            for path in self._parts:
                self._rewrite(path)
        stored = {"version": VERSION, **self._identity} | ({} if start is None else {"start": _encoded(start)})
        path = self._path / f"part-{self._next:06}.parquet"
        self._write(path, frame, json.dumps(stored))
        self._parts.append(path)
        self._next += 1

    def scan(self) -> pl.LazyFrame:
        return pl.scan_parquet(self._parts, glob=False)

    def close(self) -> None:
        if self._lock in _LOCKS:
            _LOCKS.remove(self._lock)
            os.close(self._lock)
        self._lock = None
