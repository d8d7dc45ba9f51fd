"""Saves a run as it goes, and takes it up again."""

from __future__ import annotations

import hashlib
import os
import time
import types
from functools import partial
from typing import Any

import numpy as np

from saiteki import _core
from saiteki.blackbox.evaluators import Evaluator
from saiteki.errors import FileError

#: Seconds between two saves, at least. Saving also takes no more than this share of the time.
PAUSE = 0.2
TIME_SHARE = 0.05
#: A function counts as the same if it gives the stored values to this relative error.
SAME_VALUE = 1e-9
#: How deep the fingerprint follows what a function refers to.
DEPTH = 6


def _parts(item: Any) -> list[Any]:
    """What the fingerprint of `item` is made of, besides its type."""
    if isinstance(item, types.FunctionType):
        cells = [cell.cell_contents for cell in item.__closure__ or () if cell != types.CellType()]
        named = [item.__globals__.get(name) for name in _global_names(item.__code__)]
        return [item.__code__, item.__defaults__, item.__kwdefaults__, *cells, *named]
    if isinstance(item, types.CodeType):
        return [item.co_code, item.co_names, item.co_consts]
    if isinstance(item, partial):
        return [item.func, item.args, item.keywords]
    if isinstance(item, types.MethodType):
        return [item.__func__, item.__self__]
    if isinstance(item, dict):
        return [*item.keys(), *item.values()]
    if isinstance(item, tuple | list):
        return list(item)
    if isinstance(item, type | types.ModuleType | types.BuiltinFunctionType):
        return [item.__name__]
    return [getattr(item, "__dict__", None), vars(type(item)).get("__call__")]


def _global_names(code: types.CodeType) -> list[str]:
    inner = (_global_names(each) for each in code.co_consts if isinstance(each, types.CodeType))
    return [*code.co_names, *(name for names in inner for name in names)]


def fingerprint(function: Any) -> str:
    """A digest of the function's code and of the data that it refers to."""
    digest, queue, seen = hashlib.sha256(), [(function, 0)], set()
    for item, depth in queue:
        digest.update(type(item).__name__.encode())
        if isinstance(item, str | bytes | int | float | np.generic | None):
            digest.update(repr(item).encode())
        elif isinstance(item, np.ndarray) and not item.dtype.hasobject:
            digest.update(item.tobytes())
        elif depth < DEPTH and id(item) not in seen and len(queue) < 100_000:
            seen.add(id(item))
            queue += [(part, depth + 1) for part in _parts(item)]
    return digest.hexdigest()


class Checkpoint:
    def __init__(self, path: str | os.PathLike[str], engine: _core.Colony) -> None:
        self._path, self._engine = os.fspath(path), engine
        self._next_save = 0.0
        self._saved = -1

    def resume(self, evaluator: Evaluator, verify: bool) -> None:
        """Takes up the stored run, if there is one. A function that looks changed must give its best point's values."""
        label = fingerprint(evaluator.function)
        try:
            with open(self._path, "rb") as file:
                stored = file.read()
        except FileNotFoundError:
            stored = b""
        except OSError as error:
            raise FileError(f"{self._path}: {error.strerror}") from None
        if stored:
            self._engine.resume(stored, self._path)
        if verify and self._engine.label != label and (best := self._engine.best()):
            x, values = best
            if not np.allclose(evaluator.values_at(x), values, rtol=SAME_VALUE, atol=1e-3 * SAME_VALUE):
                raise FileError(
                    f"{self._path}: this checkpoint is of another problem: the function gives other values at its best "
                    "point (if it is only noisy, pass verify_checkpoint=False)"
                )
        self._engine.label = label

    def is_due(self) -> bool:
        return self._engine.evaluations != self._saved and time.monotonic() >= self._next_save

    def save(self) -> None:
        started = time.monotonic()
        _core.write_bytes(self._path, self._engine.stored())
        self._saved = self._engine.evaluations
        self._next_save = started + max(PAUSE, (time.monotonic() - started) / TIME_SHARE)
