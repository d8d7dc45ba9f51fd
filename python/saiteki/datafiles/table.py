"""Finds the table among a sheet's titles, notes and totals."""

from __future__ import annotations

import itertools
import statistics
from collections.abc import Callable, Collection
from typing import NamedTuple

from saiteki.datafiles.cells import folded, is_missing, looks_numeric
from saiteki.datafiles.sheet import Cell, Row, Sheet

#: The header is looked for in this many rows that are not blank.
SEARCHED_ROWS = 100
TOTALS = frozenset(["total", "totals", "grand total", "sum", "summe", "gesamt", "合計", "総計", "計"])
NOTE_MARKS = ("#", "*", "※", "//", "```")


class Hints(NamedTuple):
    """What a model knows of the table that it asks for."""

    #: Folded headings.
    names: Collection[str] = ()
    is_label: Callable[[Cell], bool] | None = None

    def has_label(self, row: Row) -> bool:
        return self.is_label is not None and any(map(self.is_label, row.cells[:50]))


def _first(row: Row) -> Cell:
    return next(cell for cell in row.cells if cell is not None)


def _is_text(row: Row) -> bool:
    return not any(cell is not None and (looks_numeric(cell) or is_missing(cell)) for cell in row.cells[:50])


def _is_remark(row: Row) -> bool:
    """A comment, or a title such as ``Exported:, 2024``."""
    first = _first(row)
    return isinstance(first, str) and (first.startswith(("# ", "//")) or first.endswith((":", "：")))


def _is_units(row: Row, header: Row, following: Row) -> bool:
    """Text in brackets, or text above numbers with no label in front of it."""
    texts = [str(cell) for cell in row.cells if cell is not None]
    bracketed = all(text[0] in "([（" and text[-1] in ")]）" for text in texts)
    above_numbers = any(looks_numeric(following.at(column)) for column in row.filled())
    unlabelled = row.filled()[0] > header.filled()[0] and above_numbers
    return (bracketed or unlabelled) and not any(map(looks_numeric, row.cells))


def header_position(sheet: Sheet, hints: Hints) -> int:
    rows = sheet.rows[:SEARCHED_ROWS]
    filled = [row.filled() for row in rows]
    several = [columns for columns in filled if len(columns) > 1]
    if not several:
        return 0
    # Titles are narrower than the table. Notes beside it make rows wider, so only numbers count if there are any.
    numeric = [[at for at in row.filled()[:200] if looks_numeric(row.cells[at])] for row in rows]
    ends = [own[-1] for own, columns in zip(numeric, filled) if own and len(columns) > 1]
    reach = statistics.median_high(ends or [columns[-1] for columns in several])
    left = statistics.median_high(columns[0] for columns in several)
    spanning = [
        position
        for position, columns in enumerate(filled)
        if columns[-1] >= reach and (len(columns) > 1 or columns[0] == left + 1 == reach)
    ]
    spanning = [position for position in spanning if not _is_remark(rows[position])] or spanning
    if hints.is_label is None:
        for position, following in itertools.pairwise(spanning):
            # A title as wide as the table has a gap below it, or lacks a heading that the next row has.
            apart = rows[following].number > rows[position].number + 1 or len(filled[position]) < len(filled[following])
            if not (apart and _is_text(rows[following]) and any(numeric[following + 1 : following + 2])):
                return position
        return spanning[-1]
    labelled = next((position for position in spanning if hints.has_label(rows[position])), spanning[0])
    named = [
        (sum(folded(cell) in hints.names for cell in row.cells) * (len(filled[position]) > 1), position)
        for position, row in enumerate(rows[: labelled + 1])
    ]
    if max(named)[0]:
        return max(named)[1]
    above = [position for position in spanning if position <= labelled]
    texts = [position for position in above if _is_text(rows[position])]
    # In a table of labels alone, the first row of data is text too.
    if len(texts) > 1 and texts[-1] == labelled and not any(numeric[labelled:]):
        texts.pop()
    return texts[-1] if texts else above[0]


def body(sheet: Sheet, header: Row, below: list[Row], hints: Hints) -> list[Row]:
    """The rows of data: without comments, repeated headers, and the notes and the total at the foot."""

    def is_foreign(row: Row) -> bool:
        return hints.is_label is None or not hints.is_label(_first(row))

    def is_comment(row: Row) -> bool:
        first = row.cells[0]
        return isinstance(first, str) and first.startswith(("# ", "//")) and is_foreign(row)

    repeats = _is_text(header) or header.cells[0] is None or is_foreign(header)
    rows = [row for row in below if not (repeats and row.cells == header.cells) and not is_comment(row)]
    if len(rows) > 1 and _is_units(rows[0], header, rows[1]) and not hints.has_label(rows[0]):
        del rows[0]
    single = len(header.filled()) == 1 and header.cells[0] is not None
    while len(rows) > 1 and len(rows[-1].filled()) == 1 and is_foreign(rows[-1]):
        note = _first(rows[-1])
        if not isinstance(note, str) or looks_numeric(note):
            break
        # Without an index to ask, a lone word may be a label that lacks its values.
        lone = next((at for at in range(len(rows) - 1, 0, -1) if len(rows[at - 1].filled()) > 1), 0)
        apart = lone > 0 and rows[lone].number > rows[lone - 1].number + 1
        if not (note.startswith(NOTE_MARKS) or ": " in note or (not single and (apart or hints.is_label))):
            break
        if apart or (hints.is_label and lone):
            del rows[lone:]
            break
        rows.pop()
    if len(rows) > 1 and folded(_first(rows[-1])).rstrip(":") in TOTALS and is_foreign(rows[-1]):
        rows.pop()
    if not rows:
        raise sheet.error("the table has a header, but no rows", header)
    return rows


def check_widths(sheet: Sheet, header: Row, rows: list[Row]) -> None:
    """Refuses values that have no heading, which a separator inside a cell leaves behind."""
    last = header.filled()[-1]
    for row in rows:
        for column in range(last + 1, len(row.cells)):
            cell = row.cells[column]
            shifted = sheet.name is None and column >= len(header.cells)
            if cell is not None and (shifted or (column == last + 1 and looks_numeric(cell))):
                cause = f"{cell!r:.60} has no heading in row {header.number}"
                if sheet.name is None:
                    cause += f": a cell that contains {sheet.separator!r} needs quotes"
                raise sheet.error(cause, row, column)
    ends_early = sheet.name is None and len(rows) > 1 and len(rows[-1].cells) <= last
    if ends_early and all(len(row.cells) > last for row in rows[:-1]):
        raise sheet.error("the last row lacks cells: the file may be cut short", rows[-1])
