"""Excel workbooks. An .xlsx file (ECMA-376) is streamed, so that no size that it declares is trusted."""

from __future__ import annotations

import io
import posixpath
import re
import zipfile
import zlib
from collections.abc import Callable
from datetime import datetime, timedelta
from xml.parsers import expat

from saiteki import extras
from saiteki.datafiles.cells import simplest
from saiteki.datafiles.sheet import (
    MIB,
    MOST_BYTES,
    MOST_CELLS,
    MOST_COLUMNS,
    Cell,
    Row,
    Sheet,
    Unreadable,
    file_error,
    too_many_cells,
    trimmed,
)
from saiteki.errors import FileError

MOST_UNPACKED = 512 * MIB
#: Beyond `FREE_UNPACKED`, a workbook may expand to this many times its size.
MOST_EXPANSION, FREE_UNPACKED = 200, 32 * MIB
MOST_NESTING = 64
MOST_TAG = 4 * MIB
DATE_FORMATS = frozenset([*range(14, 18), 22, *range(27, 32), 34, 35, 36, *range(50, 59)])
NO_VALUE = Unreadable("its formula has no stored value: open the workbook in Excel, and save it")
_DAMAGE = (zipfile.BadZipFile, zlib.error, expat.ExpatError, LookupError, ValueError, EOFError, RuntimeError, OSError)
_ADDRESS = re.compile(r"\$?([A-Z]{1,3})\$?(\d{1,7})")
Attributes = dict[str, str]


def _address(text: str) -> tuple[int, int]:
    """The row's number, and the column counted from zero."""
    parts = _ADDRESS.fullmatch(text)
    if parts is None:
        raise ValueError(f"{text[:20]!r} is no cell")
    column = 0
    for letter in parts[1]:
        column = 26 * column + ord(letter) - 64
    if column > MOST_COLUMNS:
        raise ValueError(f"{text} lies beyond the last column")
    return int(parts[2]), column - 1


def _text(raw: str) -> Cell:
    return trimmed(re.sub("_x([0-9A-Fa-f]{4})_", lambda code: chr(int(code[1], 16)), raw) if "_x" in raw else raw)


def _date(days: float, from_1904: bool) -> Cell:
    # Excel counts a 29 February 1900.
    epoch = datetime(1904, 1, 1) if from_1904 else datetime(1899, 12, 30 + (days < 60))
    return simplest(epoch + timedelta(seconds=round(days * 86400))) if 0 <= days < 2_900_000 else days


def _fill_merged(sheet: Sheet, ranges: list[tuple[int, int, int, int]]) -> None:
    """Repeats a merged cell downwards, and a merged number sideways too. A merged title stays one cell."""
    rows, work = {row.number: row.cells for row in sheet.rows}, 0
    for top, left, bottom, right in ranges:
        cell = Row(top, rows.get(top, [])).at(left)
        right = right if isinstance(cell, float) else left
        work += max(bottom - top + 1, 1) * max(right - left + 1, 1)
        if work > MOST_CELLS:
            raise too_many_cells(sheet.path)
        for cells in filter(None, map(rows.get, range(top, bottom + 1) if cell is not None else ())):
            cells += [None] * (right + 1 - len(cells))
            cells[left : right + 1] = [cell] * (right + 1 - left)


class Workbook:
    """`hidden` has an entry for each sheet, by name."""

    def __init__(self, data: bytes, path: str) -> None:
        self._path, self._unpacked, self._text_size, self._cells = path, 0, 0, 0
        self._most = min(MOST_UNPACKED, FREE_UNPACKED + MOST_EXPANSION * len(data))
        try:
            self._zip = zipfile.ZipFile(io.BytesIO(data))
            self._open()
        except _DAMAGE as error:
            raise self._damaged(error) from None

    def _damaged(self, error: Exception) -> FileError:
        return file_error(self._path, f"the workbook is damaged or cut short ({error})")

    def _parse(
        self, part: str, start: Callable[[str, Attributes], None], end: Callable[[str, str], None] | None = None
    ) -> None:
        """Calls `start` with each element's attributes, and `end` with its own text."""
        stack: list[str] = []
        pieces: list[str] = []
        quiet = 0

        def opened(name: str, attributes: Attributes) -> None:
            nonlocal quiet
            quiet = 0
            stack.append(name := name.rpartition(":")[2])
            if len(stack) > MOST_NESTING:
                raise file_error(self._path, f"its XML is nested deeper than the limit of {MOST_NESTING}")
            pieces.clear()
            start(name, attributes)

        def closed(_: str) -> None:
            name = stack.pop()
            # Japanese Excel keeps the reading of a word beside it.
            if end and stack[-1:] != ["rPh"]:
                text = "".join(pieces)
                self._text_size += len(text)
                end(name, text)
            pieces.clear()

        def refuse(*_: object) -> None:
            raise ValueError("it declares a document type")

        parser = expat.ParserCreate()
        parser.buffer_text = True
        parser.StartElementHandler, parser.EndElementHandler = opened, closed
        parser.CharacterDataHandler, parser.StartDoctypeDeclHandler = pieces.append, refuse
        entry = self._zip.getinfo(part)
        if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise ValueError("it is packed in a way that Excel does not use")
        # zipfile hands out no more than the declared size, so a false one cannot pass the limit.
        self._unpacked += entry.file_size
        if self._unpacked > self._most:
            raise file_error(self._path, f"it unpacks to more than the limit of {self._most // MIB} MiB")
        with self._zip.open(entry) as stream:
            while chunk := stream.read(MIB // 4):
                quiet += len(chunk)
                parser.Parse(chunk, False)
                if quiet > MOST_TAG or self._text_size > MOST_BYTES:
                    limits = f"{MOST_TAG // MIB} MiB a cell and {MOST_BYTES // MIB} MiB in all"
                    raise file_error(self._path, f"its text is beyond the limit of {limits}")
        parser.Parse(b"", True)

    def _count(self, cells: int) -> None:
        self._cells += cells
        if self._cells > MOST_CELLS:
            raise too_many_cells(self._path)

    def _elements(self, part: str, *names: str) -> list[tuple[str, Attributes]]:
        found = []

        def start(name: str, attributes: Attributes) -> None:
            if name in names:
                self._count(10 + len(attributes))
                found.append((name, {key.rpartition(":")[2]: value for key, value in attributes.items()}))

        self._parse(part, start)
        return found

    def _relations(self, part: str) -> list[tuple[str, str, str]]:
        """The id, kind and path of each part that `part` refers to."""
        folder, name = posixpath.split(part)
        return [
            (
                each["Id"],
                each["Type"].rpartition("/")[2],
                posixpath.normpath(posixpath.join("/", folder, each["Target"]))[1:],
            )
            for _, each in self._elements(posixpath.join(folder, "_rels", f"{name}.rels"), "Relationship")
        ]

    def _open(self) -> None:
        relations = self._relations("") if "_rels/.rels" in self._zip.namelist() else []
        book = next((part for _, kind, part in relations if kind == "officeDocument"), "")
        if not (book.endswith(".xml") and "workbook" in book.lower()):
            raise file_error(self._path, "this archive is no .xlsx workbook: save the table as .xlsx or CSV")
        relations = self._relations(book)
        sheets = {key: part for key, kind, part in relations if kind == "worksheet"}
        elements = self._elements(book, "sheet", "workbookPr")
        self._from_1904 = any(each.get("date1904") in ("1", "true") for _, each in elements)
        own = [each for name, each in elements if name == "sheet" and each["id"] in sheets]
        self._parts = {each["name"]: sheets[each["id"]] for each in own}
        self.hidden = {each["name"]: each.get("state", "visible") != "visible" for each in own}
        parts = {kind: part for _, kind, part in relations}
        self._strings = self._shared_strings(parts["sharedStrings"]) if "sharedStrings" in parts else []
        self._date_styles = self._styles_of_dates(parts["styles"]) if "styles" in parts else set()

    def _shared_strings(self, part: str) -> list[Cell]:
        strings: list[Cell] = []
        runs: list[str] = []

        def end(name: str, text: str) -> None:
            if name == "t" and text:
                runs.append(text)
            elif name == "si":
                self._count(1)
                strings.append(_text("".join(runs)))
                runs.clear()

        self._parse(part, lambda *_: None, end)
        return strings

    def _styles_of_dates(self, part: str) -> set[str]:
        formats = dict.fromkeys(map(str, DATE_FORMATS), True)
        styles: list[str] = []
        inside = False
        for name, each in self._elements(part, "numFmt", "xf", "cellXfs", "cellStyleXfs"):
            if name == "numFmt" and not inside:
                code = re.sub(r'"[^"]*"|\[[^\]\[]*\]|[\\_*].', "", each.get("formatCode", "")[:255])
                formats[each["numFmtId"]] = bool(re.search("[dy]|mmm", code, re.IGNORECASE))
            elif name == "xf" and inside:
                styles.append(each.get("numFmtId", "0"))
            elif name.startswith("cell"):
                inside = name == "cellXfs"
        return {str(position) for position, code in enumerate(styles) if formats.get(code)}

    def _value(self, attributes: Attributes, text: str, formula: bool) -> Cell:
        kind = attributes.get("t", "n")
        if kind in ("str", "inlineStr"):
            return _text(text)
        if not text:
            return NO_VALUE if formula else None
        if kind == "s":
            return self._strings[abs(int(text))]
        if kind == "e":
            return text if text == "#N/A" else Unreadable(f"it holds the error {text[:20]}")
        if kind == "d":
            return simplest(datetime.fromisoformat(text[:19])) if "-" in text else text
        return _date(float(text), self._from_1904) if attributes.get("s") in self._date_styles else float(text)

    def sheet(self, title: str) -> Sheet:
        sheet, row = Sheet(self._path, title), Row(0, [])
        merged: list[tuple[int, int, int, int]] = []
        texts: list[str] = []
        cell: Attributes = {}
        column, formula = -1, False

        def start(name: str, attributes: Attributes) -> None:
            nonlocal row, cell, column, formula
            if name == "c":
                cell, formula = attributes, False
                column = _address(attributes["r"])[1] if "r" in attributes else column + 1
                texts.clear()
            elif name == "row":
                self._count(1)
                row, column = Row(int(attributes.get("r", row.number + 1)), []), -1
            elif name == "f":
                formula = True
            elif name == "mergeCell":
                self._count(4)
                first, _, last = attributes["ref"].partition(":")
                merged.append((*_address(first), *_address(last or first)))

        def end(name: str, text: str) -> None:
            if name in ("v", "t") and text:
                texts.append(text)
            elif name == "c":
                value = self._value(cell, "".join(texts), formula)
                self._count(1 if value is None else max(1, column + 1 - len(row.cells)))
                if value is not None:
                    row.cells.extend([None] * (column + 1 - len(row.cells)))
                    row.cells[column] = value
            elif name == "row" and row.cells:
                sheet.rows.append(row)

        try:
            self._parse(self._parts[title], start, end)
        except _DAMAGE as error:
            raise self._damaged(error) from None
        _fill_merged(sheet, merged)
        return sheet


class OldWorkbook:
    """An .xls file, through xlrd."""

    def __init__(self, data: bytes, path: str) -> None:
        if "EncryptedPackage".encode("utf-16-le") in data:
            raise file_error(path, "the workbook has a password: save a copy without one")
        xlrd = extras.require("xlrd", "xls")
        self._path = path
        try:
            self._book = xlrd.open_workbook(
                file_contents=data, formatting_info=True, ragged_rows=True, logfile=io.StringIO()
            )
        except Exception as error:  # xlrd meets damage with any kind of exception.
            raise file_error(path, f"the workbook is damaged, cut short or locked ({error})") from None
        self.hidden: dict[str, bool] = {each.name: bool(each.visibility) for each in self._book.sheets()}

    def _value(self, kind: int, value: str | float) -> Cell:
        if isinstance(value, str):
            return trimmed(value)
        if kind == 5:
            return "#N/A" if value == 42 else Unreadable("it holds an error")
        return _date(value, bool(self._book.datemode)) if kind == 3 else float(value)

    def sheet(self, title: str) -> Sheet:
        own, sheet = self._book.sheet_by_name(title), Sheet(self._path, title)
        if sum(own.row_len(row) + 1 for row in range(own.nrows)) > MOST_CELLS:
            raise too_many_cells(self._path)
        rows = (Row(at + 1, list(map(self._value, own.row_types(at), own.row_values(at)))) for at in range(own.nrows))
        sheet.rows = [row for row in rows if row.filled()]
        _fill_merged(sheet, [(top + 1, left, bottom, right - 1) for top, bottom, left, right in own.merged_cells])
        return sheet
