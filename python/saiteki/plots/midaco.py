"""Reads MIDACO-style text files: solution, screen, history and Pareto front."""

from __future__ import annotations

import re

import numpy as np
import polars as pl

from saiteki.datafiles.sheet import file_error
from saiteki.plots.tables import Roles, Table

_SIZES = re.compile(r"^#\s+O\s+M\s+N(\s+PSIZE)?\s*$", re.MULTILINE)
_BLOCK = re.compile(r"EVAL:\s*(\d+),\s*TIME:\s*([\d.]+)")
_VALUE = re.compile(r"^ *([fgx]) ?[\[(] *(?:\d+|X) *[\])] *= *([^\s;]+)", re.MULTILINE | re.IGNORECASE)
_LINE = re.compile(r"^ *\[ *(\d+), *(\d+)\] +(F\(X\)|PRO): *(\S+) +VIO: *(\S+)", re.MULTILINE)


def _number(word: str, path: str, line: int) -> float:
    try:
        return float(word.replace("D", "E").replace("d", "e"))
    except ValueError:
        raise file_error(path, f"{word[:40]!r} is not a number", line) from None


def _roles(sizes: list[int]) -> Roles:
    return Roles(*([f"{letter}{at}" for at in range(size)] for letter, size in zip("fgx", sizes)))


def _frame(rows: list[list[float]], roles: Roles) -> pl.DataFrame:
    return pl.from_numpy(np.array(rows).reshape(len(rows), len(roles.names)), roles.names, orient="row")


def _points(text: str, path: str, is_front: bool) -> list[Table]:
    lines = ((number, line.split()) for number, line in enumerate(text.splitlines(), 1))
    content = ((number, words) for number, words in lines if words and not words[0].startswith("#"))
    number, words = next(content, (None, []))
    if len(words) != 3 + is_front or not all(re.fullmatch("[0-9]{1,9}", word) for word in words):
        raise file_error(path, "the sizes O, M and N are missing", number)
    sizes, rows = list(map(int, words)), []
    width = sum(sizes[:3])
    for number, words in content:
        if len(words) != width:
            raise file_error(path, f"the line has {len(words)} numbers, but O + M + N is {width}", number)
        try:
            rows.append(list(map(float, words)))
        except ValueError:
            rows.append([_number(word, path, number) for word in words])
    if not rows:
        return []
    roles = _roles(sizes)
    if not is_front:
        return [Table("history", _frame(rows, roles), roles)]
    if len(rows) != sizes[3] + 1:
        raise file_error(path, f"it has {len(rows) - 1} points, but PSIZE is {sizes[3]}: it may be cut short")
    tables = [Table("pareto", _frame(rows[1:], roles), roles), Table("solution", _frame(rows[:1], roles), roles)]
    return [table for table in tables if table.frame.height]


def _solutions(text: str, path: str) -> list[Table]:
    blocks = list(_BLOCK.finditer(text))
    rows, clocks, sizes = [], [], list[int]()
    line, counted = 1, 0
    for block, end in zip(blocks, [*(each.start() for each in blocks[1:]), len(text)]):
        line, counted = line + text.count("\n", counted, block.start()), block.start()
        found = _VALUE.findall(text, block.end(), end)
        own = [sum(letter.lower() == wanted for letter, _ in found) for wanted in "fgx"]
        if not own[2] or (sizes and own != sizes):
            raise file_error(path, "the solution that starts here is incomplete", line)
        sizes = own
        rows.append([_number(word, path, line) for _, word in found])
        clocks.append((int(block[1]), _number(block[2], path, line)))
    if not rows:
        return []
    roles = _roles(sizes)
    frame = pl.DataFrame(clocks, ["evaluations", "seconds"], orient="row").hstack(_frame(rows, roles))
    return [Table("improvements", frame, roles), Table("solution", frame.tail(1), roles)]


def _screen(text: str, path: str) -> list[Table]:
    lines = _LINE.findall(text)
    if not lines:
        return []
    names = ["evaluations", "seconds", "progress" if lines[0][2] == "PRO" else "objective", "residual"]
    rows = [[_number(word, path, 1) for word in (*line[:2], *line[3:])] for line in lines]
    return [Table("progress", pl.DataFrame(rows, names, orient="row"))]


def read(text: str, path: str) -> list[Table] | None:
    """None if the text is of another kind."""
    if sizes := _SIZES.search(text[:4096]):
        return _points(text, path, bool(sizes[1]))
    tables = _screen(text, path) + _solutions(text, path)
    return tables if tables or text.lstrip().startswith("SOLUTION\n") or "VIOLATION OF G(X)" in text[:4096] else None
