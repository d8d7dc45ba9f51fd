"""Streams every evaluation to a Parquet file, in bounded memory.

A Parquet file cannot be appended to. So rows go as plain numbers to a file beside it, which outlives a killed run, and
become Parquet when the run ends. A description of the columns lets `saiteki plot` read both.
"""

from __future__ import annotations

import json
import os
import tempfile
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from saiteki import _core
from saiteki.blackbox.definition import Shape
from saiteki.errors import FileError

#: The most numbers that are held in memory at a time.
BATCH_NUMBERS = 1 << 20
#: Of the description, and its key in the Parquet file.
VERSION, METADATA_KEY = 1, "saiteki"
DEFAULT_ACCURACY = 1e-3


class Journal:
    def __init__(
        self, path: str | os.PathLike[str], engine: _core.Colony, names: Sequence[str], shape: Shape, accuracy: Any
    ) -> None:
        self.path, self._engine, self._names = Path(path).absolute(), engine, list(names)
        self.batch_rows = max(1, BATCH_NUMBERS // len(names))
        self._rows_path = self.path.with_name(f"{self.path.name}.rows")
        #: Joins the columns unless the user has taken its name.
        self._counter = "evaluations"
        while self._counter in self._names:
            self._counter += "_"
        if self.path.is_dir():
            raise FileError(f"{self.path}: this is a folder")
        try:
            self._file = open(self._rows_path, "ab")  # noqa: SIM115
        except OSError as error:
            raise FileError(f"{self.path}: {error.strerror}") from None
        self._recover(engine.evaluations)
        engine.take_journal()
        accuracy = _core.check_option("accuracy", accuracy)
        self._description = json.dumps(
            {
                "version": VERSION,
                "counter": self._counter,
                "objectives": self._names[: shape.objectives],
                "constraints": self._names[shape.objectives : shape.values],
                "variables": self._names[shape.values :],
                "equalities": shape.equalities,
                "accuracy": DEFAULT_ACCURACY if accuracy is None else accuracy,
            }
        )
        self._description_path = Path(f"{self._rows_path}.json")
        _core.write_bytes(self._description_path, self._description.encode())

    def _recover(self, rows: int) -> None:
        """Keeps just the `rows` evaluations that a checkpoint knows of."""
        import polars as pl

        size = 8 * rows * len(self._names)
        if self._file.tell() < size and self.path.exists():
            self._file.truncate(0)
            # A damaged file, or one of another width, gives too few rows.
            with suppress(pl.exceptions.PolarsError):
                stored = pl.scan_parquet(self.path, glob=False)
                fits = len(stored.collect_schema()) == 1 + len(self._names)
                for first in range(0, rows * fits, self.batch_rows):
                    batch = stored.slice(first, self.batch_rows).collect().cast(pl.Float64)
                    self._file.write(batch.to_numpy()[:, 1:].astype("<f8").tobytes())
            self._file.flush()
        if self._rows_path.stat().st_size < size:
            self._file.close()
            self._rows_path.unlink()
            raise FileError(f"{self.path}: this history lacks the {rows} evaluations that the checkpoint has made")
        self._file.truncate(size)

    def flush(self, durable: bool = False) -> None:
        self._file.write(self._engine.take_journal().astype("<f8", copy=False).data)
        self._file.flush()
        if durable:
            os.fsync(self._file.fileno())

    def finish(self) -> None:
        import polars as pl

        self.flush()
        self._file.close()
        width = len(self._names)
        count = self._rows_path.stat().st_size // (8 * width)
        with tempfile.TemporaryDirectory(dir=self.path.parent, prefix=".saiteki-") as folder:
            parts = []
            for first in range(0, max(count, 1), self.batch_rows):
                numbers = np.fromfile(self._rows_path, "<f8", self.batch_rows * width, offset=8 * first * width)
                frame = pl.from_numpy(numbers.reshape(-1, width), self._names, orient="row")
                parts.append(Path(folder, f"{first}.parquet"))
                counter = pl.Series(self._counter, np.arange(first, first + frame.height) + 1)
                frame.insert_column(0, counter).write_parquet(parts[-1], compression="uncompressed")
            whole = Path(folder, "whole.parquet")
            metadata = {METADATA_KEY: self._description}
            pl.scan_parquet(parts, glob=False).sink_parquet(whole, row_group_size=self.batch_rows, metadata=metadata)
            whole.replace(self.path)
        self._rows_path.unlink()
        self._description_path.unlink(missing_ok=True)
