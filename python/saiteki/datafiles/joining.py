"""Joins a file's table, long or wide, to the labels of an index."""

from __future__ import annotations

import difflib
import itertools
from collections.abc import Iterable, Sequence
from datetime import date
from functools import cached_property
from typing import Any, NamedTuple

from saiteki.datafiles import cells, table
from saiteki.datafiles.file import DataFile, encoding_advice, used_columns, warn_of_guess
from saiteki.datafiles.sheet import Cell, Row, Unreadable, letters, listed, trimmed

#: A column is recognised by this many of its first cells.
SAMPLE = 200


def _spaced(text: str) -> str:
    return " ".join((trimmed(text) or "").split())


class Component:
    """One component of an index. It finds its labels, whatever type a file gives them."""

    def __init__(self, name: str | None, labels: Iterable[Any]) -> None:
        self.name = name
        self.labels = list(dict.fromkeys(labels))
        self._dates = {cells.simplest(label): label for label in self.labels if isinstance(label, date)}
        self._numbers = {label: label for label in self.labels if isinstance(label, int | float)}
        texts = {label: label for label in self.labels if isinstance(label, str)}
        self._texts = {_spaced(str(label)): label for label in self.labels if not isinstance(label, float)} | texts

    def find(self, cell: Cell, day_first: bool | None = None) -> Any:
        """The label that a cell spells, or None."""
        if cell is None or isinstance(cell, Unreadable):
            return None
        text = cells.spelled(cell)
        if (label := self._texts.get(text)) is not None or (label := self._texts.get(_spaced(text))) is not None:
            return label
        if self._numbers and not isinstance(cell, date):
            values = {cell} if isinstance(cell, float) else set(cells.readings(cell).values())
            found = [value for value in values if value in self._numbers]
            if len(found) > 1:
                raise cells.Refusal(f"{cell!r} may be the label {min(found):g} or {max(found):g}")
            return self._numbers[found[0]] if found else None
        if (moment := cells.moment(cell, day_first) if self._may_be_dates() else None) is not None:
            return self._dates.get(moment, self._texts.get(str(moment)))
        return None

    @cached_property
    def _by_heading(self) -> dict[str, str | None]:
        found: dict[str, str | None] = {}
        for label in self.labels:
            if isinstance(label, str):
                found[cells.folded(label)] = None if cells.folded(label) in found else label
        return found

    def heading(self, cell: Cell) -> Cell:
        """The label that a heading stands for in another letter case, if there is just one."""
        return cell if self.knows(cell) else self._by_heading.get(cells.folded(cell)) or cell

    def _may_be_dates(self) -> bool:
        return bool(self._dates) or any(cells.date_readings(str(label)) for label in self.labels[:1])

    def knows(self, cell: Cell) -> bool:
        try:
            return self.find(cell, True) is not None or self.find(cell, False) is not None
        except cells.Refusal:
            return True

    def holds_most(self, column: Sequence[Cell]) -> bool:
        """Whether half of the cells are labels, or else all labels are among the cells."""
        known = [cell for cell in column if self.knows(cell)]
        return bool(known) and (2 * len(known) >= len(column) or len(set(known)) >= len(self.labels))

    def unknown(self, cell: Cell) -> str:
        if isinstance(cell, Unreadable):
            return cell.cause
        own = f"'{self.name}'" if self.name else "the index"
        if cell is None:
            return f"the label of {own} is empty"
        spelled = cells.spelled(cell)[:60]
        texts = {cells.folded(str(label)): label for label in self.labels[:5000]}
        near = difflib.get_close_matches(cells.folded(spelled), texts, 1)
        return f"{spelled!r} is not a label of {own}" + (f": is {texts[near[0]]!r} meant?" if near else "")


class Entries(NamedTuple):
    #: The file and sheet, for errors.
    origin: str
    #: One list of labels for each component.
    keys: list[list[Any]]
    values: list[Any]


class Join:
    """`narrowed` says that the index is meant to leave some of the file's labels out."""

    def __init__(
        self, file: DataFile, components: list[Component], name: str | None, column: str | None, narrowed: bool
    ) -> None:
        self._file, self._components, self._narrowed = file, components, narrowed
        self._name, self._column = name, None if column is None else str(column)
        names = [each for each in (*(own.name for own in components), self._column) if each]
        hints = table.Hints(set(map(cells.folded, names)), lambda cell: any(own.knows(cell) for own in components))
        expected = [each for own in components for each in own.labels if isinstance(each, str)] + names
        self._sheet, position = file._find(hints if components else table.Hints(), name, expected)
        self._header = self._sheet.rows[position]
        if file.header is None and self._is_data(self._header):
            self._header, position = (
                Row(self._header.number, [*map(letters, range(len(self._header.cells)))]),
                position - 1,
            )
            self._rows = table.body(self._sheet, self._header, self._sheet.rows[position + 1 :], hints)
            width = max(row.filled()[-1] for row in self._rows) + 1
            self._free = [at for at in range(width) if any(row.at(at) is not None for row in self._rows)]
            if len(self._free) != len(components) + 1:
                raise self._sheet.error("the table seems to lack a header: name its row with DataFile(..., header=)")
            self._header = Row(self._header.number, [None] * width)
        else:
            self._rows = table.body(self._sheet, self._header, self._sheet.rows[position + 1 :], hints)
            table.check_widths(self._sheet, self._header, self._rows)
            self._free = used_columns(self._header, self._rows)
        self._heads = [cells.spelled(self._header.at(at)) or letters(at) for at in self._free]

    def _is_data(self, row: Row) -> bool:
        """Whether the first row is labels and a value, so that the table has no header."""
        own = [cell for cell in row.cells if cell is not None]
        count = len(self._components)
        if len(own) != count + 1:
            return False
        known = [component.knows(cell) for component, cell in zip(self._components, own)]
        if not cells.looks_numeric(own[-1]):
            return count > 0 and all(known) and not self._components[-1].knows(own[-1])
        if self._components and all(self._components[-1].knows(cell) for cell in own[-2:]):
            # It may be the heads of a wide table.
            return all(known) and count > 1
        return count == 0 or any(known)

    def _take(self, name: str | None) -> int | None:
        """Claims the column with this heading."""
        found = [at for at in self._free if name and cells.spelled(self._header.at(at)) == name]
        found = found or [at for at in self._free if name and cells.folded(self._header.at(at)) == cells.folded(name)]
        if len(found) > 1:
            raise self._sheet.error(f"the heading {name!r} occurs twice", self._header, found[1])
        if found:
            self._free.remove(found[0])
        return found[0] if found else None

    def _by_content(self, keys: list[int | None], skipped: int | None) -> list[int | None] | None:
        """Gives each component that has no column the first one that holds its labels."""
        keys = list(keys)
        for position, component in enumerate(self._components):
            if keys[position] is None and position != skipped:
                for at in (at for at in self._free if at not in keys):
                    # Row numbers, as pandas writes them, may look like labels.
                    sample = [row.at(at) for row in self._rows[:SAMPLE]]
                    counting = self._header.at(at) is None and cells.spelled(sample[0]) == "0"
                    if component.holds_most(sample) and not (counting and not component.knows(sample[0])):
                        keys[position] = at
                        break
                else:
                    return None
        return keys

    def _wide(self, named: list[int | None]) -> tuple[list[int | None], list[int]] | None:
        """The key columns and the value columns, if the labels of one component are the headings."""
        for position, component in reversed(list(enumerate(self._components))):
            if named[position] is None and (keys := self._by_content(named, position)) is not None:
                rest = [at for at in self._free if at not in keys and self._header.at(at) is not None]
                header = Row(self._header.number, list(map(component.heading, self._header.cells)))
                heads = [at for at in rest if component.knows(header.at(at))]
                likely = component.holds_most([header.at(at) for at in rest]) and (
                    len(keys) > 1 or len(self._rows) == 1
                )
                if heads and (likely or not self._by_content(named, None)):
                    self._header = header
                    # Other columns, such as a total, are harmless once every label has its own.
                    return keys, heads if self._narrowed or len(heads) >= len(component.labels) else rest
        return None

    def _is_remarks(self, column: int) -> bool:
        """Whether it is prose, and not numbers that are badly written."""
        own = [cell for row in self._rows[:SAMPLE] if not cells.is_missing(cell := row.at(column))]
        if not own or any(not isinstance(cell, str) or cell[0] == "#" or cells.looks_numeric(cell) for cell in own):
            return False
        return 2 * sum(any(map(str.isdigit, str(cell))) for cell in own) < len(own)

    def _layout(self) -> tuple[list[int | None], list[int]]:
        names = [component.name for component in self._components]
        value = self._take(self._column)
        if self._column is not None and value is None:
            cause = f"it has no column {self._column!r}, but {listed(self._heads)}{encoding_advice(self._sheet)}"
            raise self._sheet.error(cause, self._header)
        named = [self._take(name) if names.count(name) == 1 else None for name in names]
        if value is None and (wide := self._wide(named)):
            return wide
        if value is None:
            value = self._take(self._name)
        if len(self._free) < named.count(None) + (value is None):
            wanted = ", ".join(name or "a label" for name in names)
            cause = f"it needs the columns {wanted} and a value, but has {listed(self._heads)}"
            advice = "DataFile takes header= and separator=" if self._sheet.name is None else "DataFile takes header="
            raise self._sheet.error(f"{cause}: if they were misjudged, {advice}", self._header)
        unnamed = iter(self._free)
        keys = self._by_content(named, None) or [next(unnamed) if at is None else at for at in named]
        self._free = [at for at in self._free if at not in keys]
        if value is None:
            value = self._take("value")
        if value is None:
            headed = [at for at in self._free if self._header.at(at) is not None] or self._free
            filled = [at for at in headed if any(row.at(at) is not None for row in self._rows)] or headed
            filled = [at for at in filled if not self._is_remarks(at)] or filled
            if len(filled) > 1:
                heads = listed(cells.spelled(self._header.at(at)) for at in filled)
                raise self._sheet.error(f"the values may be in any of {heads}: choose with column=", self._header)
            value = filled[0]
        return keys, [value]

    def _labels(self, component: Component, places: list[tuple[Row, int]]) -> list[Any]:
        """The label in each place, or None for one that a narrowed index leaves out."""
        own = [row.at(column) for row, column in places]
        distinct = dict.fromkeys(own)
        order = cells.date_order(distinct) if self._file.day_first is None else self._file.day_first
        for cell in distinct:
            try:
                distinct[cell] = component.find(cell, order)
                if distinct[cell] is None and (not self._narrowed or isinstance(cell, Unreadable | None)):
                    advice = "" if cells.spelled(cell).isascii() else encoding_advice(self._sheet)
                    raise cells.Refusal(component.unknown(cell) + advice)
            except cells.Refusal as refusal:
                raise self._sheet.error(str(refusal), *places[own.index(cell)]) from None
        return [distinct[cell] for cell in own]

    def _values(self, places: list[tuple[Row, int]], keys: list[int | None]) -> list[Any]:
        own = [row.at(column) for row, column in places]
        distinct: dict[Cell, Any] = dict.fromkeys(own)
        words = [cell for cell in distinct if not cells.is_missing(cell)]
        # Words are labels, if the column holds nothing else.
        if words and all(isinstance(cell, str) and cell[0].isalpha() and not cells.readings(cell) for cell in words):
            warn_of_guess(self._sheet, words)
            return own
        others = (cell for row in self._rows[:SAMPLE] for at, cell in enumerate(row.cells) if at not in keys)
        mark = self._file.decimal or cells.decimal_mark(itertools.chain(distinct, others))
        for cell in distinct:
            try:
                distinct[cell] = cells.number(cell, mark, self._sheet.separator)
            except cells.Refusal as refusal:
                raise self._sheet.error(str(refusal), *places[own.index(cell)]) from None
        return [distinct[cell] for cell in own]

    def _may_be_data(self, keys: list[int | None], column: int) -> bool:
        """Whether nothing vouches for a header that has a number above the values."""
        names = {cells.folded(component.name) for component in self._components if component.name}
        named = any(at is not None and cells.folded(self._header.at(at)) in names for at in keys)
        chosen = self._file.header is not None or self._column is not None or self._narrowed
        return cells.looks_numeric(self._header.at(column)) and not named and not chosen

    def entries(self, required: bool) -> Entries:
        """With `required`, an empty value is an error. Without, it is None."""
        keys, columns = self._layout()
        if not required and None not in keys and self._may_be_data(keys, columns[0]):
            cause = "this row may be a header, or data with an unknown label: if it is the header, say so with"
            raise self._sheet.error(f"{cause} DataFile(..., header={self._header.number})", self._header)
        labels = []
        for component, at in zip(self._components, keys):
            if at is None:
                labels.append(self._labels(component, [(self._header, column) for column in columns]) * len(self._rows))
            else:
                own = self._labels(component, [(row, at) for row in self._rows])
                labels.append([label for label in own for _ in columns])
        places = [(row, column) for row in self._rows for column in columns]
        if self._narrowed:
            kept = [None not in key for key in zip(*labels)]
            places = list(itertools.compress(places, kept))
            labels = [list(itertools.compress(own, kept)) for own in labels]
        values = self._values(places, keys)
        given = [value is not None for value in values]
        # The empty cells of a wide table may lie outside a sparse index.
        if required and None not in keys and not all(given) and not self._narrowed:
            raise self._sheet.error("the value is missing: fill it in, or give default=", *places[given.index(False)])
        origin = self._sheet.path + ("" if self._sheet.name is None else f", sheet '{self._sheet.name}'")
        return Entries(
            origin, [list(itertools.compress(own, given)) for own in labels], list(itertools.compress(values, given))
        )
