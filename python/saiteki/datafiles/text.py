"""Delimited text: its encoding, its separator and its cells."""

from __future__ import annotations

import codecs
import csv
import itertools
import re
from collections.abc import Collection, Iterator

from saiteki.datafiles.cells import looks_numeric
from saiteki.datafiles.sheet import MIB, MOST_CELLS, MOST_COLUMNS, Cell, Row, Sheet, file_error, too_many_cells, trimmed
from saiteki.errors import OptionError

MOST_LINE = 4 * MIB
#: The comma comes last, since it is the one that occurs in numbers and prose.
SEPARATORS = "\t;|,"
SAMPLED_ROWS = 200
MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
]
GUESSES = {"cp932": "Shift_JIS", "cp1252": "Windows-1252"}
_LINE = re.compile(r"[^\r\n]+(?:\r*\n|\r)?|\r\n|[\r\n]")
#: Kana, or a run of kanji. Western text that decodes as Shift_JIS gives lone kanji inside words.
_JAPANESE = re.compile("[\u3040-\u30ff]|[\u4e00-\u9fff]{2}|[\uff66-\uff9f]{3}|(?<![A-Za-z])[\u4e00-\u7fff](?![A-Za-z])")


def codec_of(encoding: str) -> str:
    try:
        name = codecs.lookup({"windows-31j": "cp932"}.get(encoding.lower(), encoding)).name
        "".encode(name)
    except (LookupError, AttributeError, ValueError):
        raise OptionError(f"encoding takes a name such as utf-8, shift_jis or windows-1252, not {encoding!r}") from None
    # Windows writes its own extension of Shift_JIS.
    return "cp932" if name == "shift_jis" else name


def _marked(data: bytes) -> str | None:
    for mark, codec in MARKS:
        if data.startswith(mark):
            return codec
    even, odd = data[0:4096:2].count(0), data[1:4096:2].count(0)
    if max(even, odd) > max(len(data[:4096]) // 8, 4 * min(even, odd)):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def decode(data: bytes, path: str, encoding: str | None, expected: Collection[str] = ()) -> tuple[str, str | None]:
    """The text, and the name of its encoding if that is a guess. `expected` words settle a guess."""
    known = _marked(data) or (encoding and codec_of(encoding))
    try:
        return data.decode(known or "utf-8").lstrip("\ufeff"), None
    except UnicodeDecodeError as error:
        line = data[: error.start].decode(known or "utf-8", "replace").count("\n") + 1
    if known:
        raise file_error(path, f"the text is not valid in the encoding {known}", line)
    # A code page would garble every other letter of such a file.
    sample = data[:MIB].decode("utf-8", "replace")
    damaged = sample.count("\ufffd")
    if len(sample) - len(sample.encode("ascii", "ignore")) - damaged > 3 * damaged:
        raise file_error(
            path, "the text is UTF-8 but for a damaged character here; if it is not, name its encoding=", line
        )
    readings = {}
    for codec in GUESSES:
        try:
            readings[codec] = data.decode(codec)
        except UnicodeDecodeError:
            continue
    if not readings:
        raise file_error(path, "the text is not UTF-8, Shift_JIS or Windows-1252: name its encoding=", line)
    words = list(itertools.islice((word for word in expected if not word.isascii()), 20))
    fitting = [text for text in readings.values() if any(word in text for word in words)]
    if len(fitting) == 1:
        return fitting[0], None
    codec = "cp932" if "cp1252" not in readings or _JAPANESE.search(readings.get("cp932", "")) else "cp1252"
    return readings[codec], GUESSES[codec]


def _lines(text: str, path: str) -> Iterator[str]:
    for number, match in enumerate(_LINE.finditer(text), 1):
        if match.end() - match.start() > MOST_LINE:
            raise file_error(path, f"the line is longer than the limit of {MOST_LINE:,} characters", number)
        yield match.group()


def _cell(text: str) -> Cell:
    cell = trimmed(text)
    if cell and cell[0] in "='":
        # The two ways to keep a spreadsheet from taking text for a number or a formula.
        if cell.startswith('="') and cell.endswith('"'):
            return cell[2:-1] or None
        if cell[0] == "'" and cell[1:2] in ("=", "+", "-", "@"):
            return cell[1:]
    return cell


def _records(text: str, separator: str, path: str) -> Iterator[tuple[int, list[str]]]:
    # A quote that is never closed swallows this last line.
    reader = csv.reader(itertools.chain(_lines(text, path), ["\n"]), delimiter=separator, skipinitialspace=True)
    line, pending = 1, None
    try:
        for fields in reader:
            if pending:
                yield pending
            pending, line = (line, fields), reader.line_num + 1
    except csv.Error:
        cause = f"a cell is longer than the limit of {csv.field_size_limit():,} characters: is a quote left open?"
        raise file_error(path, cause, line) from None
    if pending and pending[1]:
        raise file_error(path, "a quote opens here and is never closed: the file may be cut short", pending[0])


def _separator(text: str) -> str:
    """The first that splits the rows so that numbers stand alone, or else that splits them at all."""
    lines = [line for line in text[:MOST_LINE].splitlines() if line.strip()][:SAMPLED_ROWS]
    split, numeric = {}, {}
    for separator in SEPARATORS:
        try:
            rows = [[each for each in row if each.strip()] for row in csv.reader(lines, delimiter=separator)]
        except csv.Error:
            rows = []
        split[separator] = sum(len(row) > 1 for row in rows)
        numeric[separator] = sum(len(row) > 1 and any(looks_numeric(each.strip()) for each in row[:50]) for row in rows)
    counts = numeric if any(numeric.values()) else split
    if not any(counts.values()):
        return next((each for each in SEPARATORS if lines and each in lines[0]), ",")
    return next(each for each in SEPARATORS if 2 * counts[each] > max(counts.values()))


def read(data: bytes, path: str, encoding: str | None, separator: str | None, expected: Collection[str]) -> Sheet:
    text, guess = decode(data, path, encoding, expected)
    text = text.rstrip("\x1a\0")
    if "\0" in text:
        raise file_error(
            path,
            "it has a NUL character, so it is neither text nor an Excel workbook",
            text.count("\n", 0, text.index("\0")) + 1,
        )
    if re.match(r"\s*<(\?xml|!doctype|html|table)", text, re.IGNORECASE):
        raise file_error(path, "this is a web page or XML: open it in a spreadsheet, and save it as .xlsx or CSV")
    if declared := re.match(r'"?sep=([^\w\r\n"])"?[,;\t]*(?=[\r\n])', text, re.IGNORECASE):
        separator, text = separator or declared[1], text[declared.end() :]
    separator = separator or _separator(text)
    if text.count(separator) + max(text.count("\n"), text.count("\r")) > MOST_CELLS:
        raise too_many_cells(path)
    sheet = Sheet(path, None, [], separator, guess)
    # Labels repeat, so equal cells share one string.
    seen: dict[str, Cell] = {}
    for line, fields in _records(text, separator, path):
        if len(fields) > MOST_COLUMNS:
            raise file_error(path, f"the line has more than the limit of {MOST_COLUMNS:,} columns", line)
        if len(seen) > 100_000:
            seen.clear()
        cells = [seen[each] if each in seen else seen.setdefault(each, _cell(each)) for each in fields]
        if any(cells):
            sheet.rows.append(Row(line, cells))
    return sheet
