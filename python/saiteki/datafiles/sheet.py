"""The cells of one sheet or text file, and the limits on them."""

from __future__ import annotations

import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import date
from typing import NamedTuple

from saiteki.errors import FileError

MIB = 1 << 20
#: Of a file, of its text after decompression, and of the text in a workbook's cells.
MOST_BYTES = 128 * MIB
#: Empty cells count too, and so does each row.
MOST_CELLS = 5_000_000
MOST_COLUMNS = 16_384


class Unreadable(NamedTuple):
    """A cell that holds no value, which is an error only if it is needed."""

    cause: str


#: Text is trimmed, and empty text is None. Only a workbook has numbers and dates.
Cell = str | float | date | Unreadable | None


class Row(NamedTuple):
    number: int
    cells: list[Cell]

    def at(self, column: int) -> Cell:
        return self.cells[column] if column < len(self.cells) else None

    def filled(self) -> list[int]:
        return [column for column, cell in enumerate(self.cells) if cell is not None]


def file_error(path: str, cause: str, line: int | None = None, place: str | None = None) -> FileError:
    place = place or ("" if line is None else f", line {line}")
    error = FileError(f"{path}{place}: {cause}")
    error.path, error.line = path, line
    return error


def too_many_cells(path: str) -> FileError:
    return file_error(
        path, f"it has more than the limit of {MOST_CELLS:,} cells: read it with Polars, and pass the frame"
    )


def letters(column: int) -> str:
    """A column as a spreadsheet names it."""
    return (letters(column // 26 - 1) if column >= 26 else "") + chr(65 + column % 26)


def trimmed(text: str) -> str | None:
    text = text.strip()
    if not text.isascii():
        text = unicodedata.normalize("NFC", text.strip("\ufeff\u200b\u200e\u200f").strip()).replace("\xa0", " ")
    return text or None


def listed(names: Iterable[object], most: int = 12) -> str:
    shown = [repr(name)[:60] for name in names]
    return ", ".join(shown[:most]) + (f" and {len(shown) - most:,} more" if len(shown) > most else "")


@dataclass
class Sheet:
    path: str
    #: None for a text file.
    name: str | None = None
    #: Blank rows are left out.
    rows: list[Row] = field(default_factory=list)
    separator: str | None = None
    #: The encoding, if it had to be guessed.
    guess: str | None = None

    def error(self, cause: str, row: Row | None = None, column: int | None = None) -> FileError:
        place = "" if self.name is None else f", sheet '{self.name}'"
        if row is not None and self.name is None:
            place += f", line {row.number}" + ("" if column is None else f", column {column + 1}")
        elif row is not None:
            place += f", row {row.number}" if column is None else f", cell {letters(column)}{row.number}"
        return file_error(self.path, cause, row.number if row else None, place)
