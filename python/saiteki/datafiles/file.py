"""`DataFile`: a CSV or Excel file, with whatever must be said about how to read it."""

from __future__ import annotations

import gzip
import os
import re
import zlib
from collections.abc import Collection, Iterable
from dataclasses import KW_ONLY, dataclass
from datetime import date, datetime
from typing import TYPE_CHECKING, Any

from saiteki import solving
from saiteki.datafiles import cells, excel, table, text
from saiteki.datafiles.sheet import MIB, MOST_BYTES, Cell, Row, Sheet, Unreadable, file_error, letters, listed
from saiteki.errors import OptionError

if TYPE_CHECKING:
    import polars as pl

#: A string that ends like this is a path, and any other is a label.
_PATH = re.compile(r"\.((csv|tsv|txt)(\.gz)?|xls[xmb]?|ods)$", re.IGNORECASE)
_OLD_WORKBOOK = b"\xd0\xcf\x11\xe0"


def as_file(value: Any) -> DataFile | None:
    if isinstance(value, os.PathLike) or (isinstance(value, str) and _PATH.search(value)):
        return DataFile(value)
    return value if isinstance(value, DataFile) else None


def contents(path: str) -> bytes:
    """The bytes of a file, plain or gzipped, within the limit."""
    try:
        with open(path, "rb") as stream:
            data = (gzip.GzipFile(fileobj=stream) if stream.peek(2)[:2] == b"\x1f\x8b" else stream).read(MOST_BYTES + 1)
    except (OSError, EOFError, zlib.error, ValueError) as error:
        raise file_error(path, getattr(error, "strerror", None) or f"it is damaged or cut short ({error})") from None
    if len(data) > MOST_BYTES:
        raise file_error(path, f"it holds more than the limit of {MOST_BYTES // MIB} MiB")
    return data


@dataclass(frozen=True)
class DataFile:
    """A table in a CSV or Excel file, as data for a `Parameter`. ``file["plant"]`` is one column, as labels for a set.

    Each option is detected unless it is given. `sheet` is a name, or a number from 1. `header` is the number of the
    header's row, from 1. The file is read anew at each use.
    """

    path: str | os.PathLike[str]
    _: KW_ONLY
    sheet: str | int | None = None
    header: int | None = None
    encoding: str | None = None
    separator: str | None = None
    decimal: str | None = None
    day_first: bool | None = None

    def __post_init__(self) -> None:
        separator = self.separator
        checks = {
            "path": (isinstance(self.path, str | os.PathLike), "the path of a file"),
            "sheet": (isinstance(self.sheet, str | int | None), "a name, or a number from 1"),
            "header": (self.header is None or (type(self.header) is int and self.header > 0), "a row's number, from 1"),
            "separator": (
                separator is None or (isinstance(separator, str) and len(separator) == 1 and separator not in '"\r\n'),
                "one character",
            ),
            "decimal": (self.decimal in (None, ".", ","), "'.' or ','"),
            "day_first": (isinstance(self.day_first, bool | None), "True or False"),
        }
        for name, (sound, wanted) in checks.items():
            if not sound:
                raise OptionError(f"{name} takes {wanted}, not {getattr(self, name)!r}")
        if self.encoding is not None:
            text.codec_of(self.encoding)

    def _sheet(self, wanted: str | None, expected: Collection[str]) -> Sheet:
        path = os.fspath(self.path)
        data = contents(path)
        if data.startswith(b"PAR1") and data.endswith(b"PAR1"):
            raise file_error(path, "this is Parquet: pass polars.read_parquet(path)")
        if not data.startswith((b"PK\x03\x04", _OLD_WORKBOOK)):
            if self.sheet is not None:
                raise file_error(path, "this is a text file, so it has no sheet= to choose")
            return text.read(data, path, self.encoding, self.separator, expected)
        if self.encoding or self.separator:
            raise file_error(path, "this is a workbook, so it takes no encoding= or separator=")
        book = excel.OldWorkbook(data, path) if data.startswith(_OLD_WORKBOOK) else excel.Workbook(data, path)
        names = list(book.hidden)
        if self.sheet is not None:
            found = [name for at, name in enumerate(names, 1) if self.sheet in (at, name)]
            found = found or [name for name in names if cells.folded(name) == cells.folded(str(self.sheet))]
            if not found:
                raise file_error(path, f"it has no sheet {self.sheet!r}, but {listed(names)}")
            return book.sheet(found[0])
        names = [name for name in names if not book.hidden[name]]
        named = [name for name in names if wanted and cells.folded(name) == cells.folded(wanted)]
        sheets = [sheet for sheet in map(book.sheet, named or names) if sheet.rows]
        # A cover or a page of notes is not worth a question.
        sheets = [each for each in sheets if sum(len(row.filled()) > 1 for row in each.rows[:200]) > 1] or sheets
        if len(sheets) > 1:
            titles = listed(sheet.name for sheet in sheets)
            raise file_error(path, f"it has tables on the sheets {titles}: choose with DataFile(..., sheet=)")
        return sheets[0] if sheets else Sheet(path)

    def _find(self, hints: table.Hints, wanted: str | None = None, expected: Collection[str] = ()) -> tuple[Sheet, int]:
        """The sheet, and the position of the header among its rows."""
        sheet = self._sheet(wanted, expected)
        if not sheet.rows:
            raise sheet.error("it is empty")
        if self.header is None:
            return sheet, table.header_position(sheet, hints)
        for position, row in enumerate(sheet.rows):
            if row.number == self.header:
                return sheet, position
        raise sheet.error(f"header={self.header}, but that row is blank")

    def _table(self) -> tuple[Sheet, dict[str, int], list[Row]]:
        sheet, position = self._find(table.Hints())
        header = sheet.rows[position]
        rows = table.body(sheet, header, sheet.rows[position + 1 :], table.Hints())
        table.check_widths(sheet, header, rows)
        columns: dict[str, int] = {}
        for column in used_columns(header, rows):
            name = cells.spelled(header.at(column)) or letters(column)
            if columns.setdefault(name, column) != column:
                raise sheet.error(f"the heading {name!r} occurs twice", header, column)
        return sheet, columns, rows

    @property
    def columns(self) -> list[str]:
        """The headings. A column that has none is named by its letter."""
        sheet, columns, _ = self._table()
        warn_of_guess(sheet, columns)
        return list(columns)

    def __getitem__(self, name: str) -> pl.Series:
        return self.frame(name).to_series()

    def __iter__(self) -> Any:
        raise OptionError("a DataFile holds a whole table: take labels from file['column'], or use file.frame()")

    def frame(self, *names: str) -> pl.DataFrame:
        """The table, or the named columns of it, as a Polars frame."""
        import polars as pl

        sheet, columns, rows = self._table()
        by_folded = {cells.folded(name): column for name, column in columns.items()}
        chosen = {}
        for name in names or columns:
            column = columns.get(name, by_folded.get(cells.folded(str(name))))
            if column is None:
                raise sheet.error(f"it has no column {name!r}, but {listed(columns)}{encoding_advice(sheet)}")
            chosen[str(name)] = column
        numeric = [column for column in columns.values() if _is_numeric(row.at(column) for row in rows)]
        mark = self.decimal or cells.decimal_mark(row.at(column) for row in rows for column in numeric)
        typed = {name: self._typed(sheet, rows, column, column in numeric, mark) for name, column in chosen.items()}
        warn_of_guess(sheet, (item for name, items in typed.items() for item in (name, *items)))
        return pl.DataFrame(typed)

    def _typed(self, sheet: Sheet, rows: list[Row], column: int, numeric: bool, mark: str | None) -> list[Any]:
        own = [row.at(column) for row in rows]
        dated = all(isinstance(cell, date | None) or cells.date_readings(cells.spelled(cell)) for cell in own)
        order = cells.date_order(own) if dated and self.day_first is None else self.day_first
        items: list[Any] = []
        for row, cell in zip(rows, own):
            try:
                if numeric or isinstance(cell, Unreadable):
                    items.append(cells.number(cell, mark, sheet.separator))
                elif dated and cell is not None:
                    items.append(cells.moment(cell, order))
                    if items[-1] is None:
                        raise cells.Refusal(f"{cell!r} has its day and month in another order than the other dates")
                else:
                    items.append(cells.spelled(cell) or None)
            except cells.Refusal as refusal:
                raise sheet.error(str(refusal), row, column) from None
        if numeric and all(item is None or (item.is_integer() and abs(item) < 2**53) for item in items):
            return [None if item is None else int(item) for item in items]
        if any(isinstance(item, datetime) for item in items):
            return [datetime(item.year, item.month, item.day) if type(item) is date else item for item in items]
        return items


def _is_numeric(column: Iterable[Cell]) -> bool:
    """Codes with leading zeros, or too long for a float, stay text."""
    found = False
    for cell in set(column):
        if not cells.is_missing(cell):
            if not cells.looks_numeric(cell) or (isinstance(cell, str) and re.fullmatch(r"0\d+|\d{16,}", cell)):
                return False
            found = True
    return found


def used_columns(header: Row, rows: list[Row]) -> list[int]:
    """Those with a heading, and those without one that come first and hold something."""
    headed = header.filled()
    return [column for column in range(headed[0]) if any(row.at(column) is not None for row in rows)] + headed


def encoding_advice(sheet: Sheet) -> str:
    return f" (the text was read as {sheet.guess}: DataFile(..., encoding=) names another)" if sheet.guess else ""


def warn_of_guess(sheet: Sheet, taken: Iterable[Any]) -> None:
    """Warns if a guessed encoding decided any of the text that was taken."""
    if sheet.guess and any(isinstance(item, str) and not item.isascii() for item in taken):
        cause = (
            f"the text is not UTF-8 and was read as {sheet.guess}; if labels look wrong, set DataFile(..., encoding=)"
        )
        solving.warn([f"{sheet.path}: the encoding is ambiguous: {cause}"])
