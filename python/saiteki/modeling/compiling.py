"""From statements to the core's model.

The template is written once. Each solve expands it with the present data and bounds.
"""

from __future__ import annotations

import gc
import itertools
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property
from operator import attrgetter
from typing import Any

import numpy as np
from numpy.typing import NDArray

from saiteki import _core
from saiteki.errors import ModelError
from saiteki.modeling.project import Project
from saiteki.modeling.scheduling import ResourceRequire
from saiteki.modeling.sets import label_array
from saiteki.modeling.statements import Matrices, Rows, Statement
from saiteki.modeling.template import TemplateWriter
from saiteki.modeling.variables import SEMI_CONTINUOUS, SEMI_INTEGER, UNSET, Numbers, Variable
from saiteki.results.layout import Axis, Block, Blocks, Layout
from saiteki.results.result import Result

#: The core numbers rows and variables in 32 bits.
_MOST_MEMBERS = 2**31 - 1


def _located(error: ModelError, statement: Statement) -> ModelError:
    named = "" if f"'{statement.name}" in str(error) else f"'{statement.name}', "
    return type(error)(f"{error} ({named}made at {statement.source})")


def _check_count(count: int, blocks: Sequence[Block], what: str) -> None:
    if count > _MOST_MEMBERS:
        largest = max(blocks, key=lambda block: block.stop - block.start)
        raise ModelError(
            f"the model has {count:,} {what}, too many to hold: '{largest.name}' has shape {largest.shape}"
        )


@contextmanager
def _without_collection() -> Iterator[None]:
    """Compiling makes many objects and no cycles. Looking for some would take most of its time."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


class _Axes:
    """The distinct axes of all families, for the core to spell names with."""

    def __init__(self) -> None:
        self.listed: list[Axis] = []
        self._positions: dict[tuple[int, ...], int] = {}

    def family(self, name: str, axes: Sequence[Axis]) -> tuple[str, Sequence[int]]:
        if not axes:
            return name, ()
        positions = []
        for axis in axes:
            position = self._positions.setdefault(tuple(id(labels) for _, labels in axis), len(self.listed))
            if position == len(self.listed):
                self.listed.append(axis)
            positions.append(position)
        return name, positions

    def for_core(self) -> list[tuple[int, list[Any]]]:
        def column(labels: Sequence[Any]) -> Any:
            array = label_array(labels)
            return array if array.dtype == np.int64 else list(map(str, labels))

        return [(len(axis[0][1]), [column(labels) for _, labels in axis]) for axis in self.listed]


class Compiled:
    @_without_collection()
    def __init__(
        self,
        statements: Sequence[Statement],
        base: _core.Model | None,
        base_variable: Variable | None,
        requirements: Sequence[ResourceRequire],
    ) -> None:
        """`base` is a model that the statements add to, and `base_variable` stands for all its variables."""
        self._statements, self._base = statements, base
        writer, axes, written = TemplateWriter(), _Axes(), []
        if base_variable is not None:
            writer.family(base_variable)
        for statement in statements:
            try:
                written.append(statement.write(writer, axes.family))
            except ModelError as error:
                raise _located(error, statement) from None

        self._project = Project(requirements, [rows.relation for rows in statements if isinstance(rows, Rows)])
        self._project.register(writer.families, lambda variable: writer.family(variable, coded=True))
        if self._project.activities and base is not None:
            raise ModelError("activities cannot be added to a problem from a file or from matrices")

        self._arrange(writer, axes)
        for method, argument in written:
            getattr(self._template, method)(argument)

    def _arrange(self, writer: TemplateWriter, axes: _Axes) -> None:
        """Puts the variables in the order of their making. There may be a million, so it works by columns."""
        first = int(self._base is not None)
        own = sorted(writer.families[first:], key=attrgetter("_key"))
        self._families = [*writer.families[:first], *own]
        self._sizes = [family._domain.size for family in self._families]
        keys = [family._key for family in self._families]
        *starts, count = itertools.accumulate(self._sizes, initial=0)
        self._starts = dict(zip(keys, starts))
        self._variables, self._data = list(writer.first_codes), writer.data

        keys, starts = keys[first:], starts[first:]
        names = [family.name or f"x{start}" for family, start in zip(own, starts)]
        labels = [family._domain.labels for family in own]
        symbols = [None if family._symbols is None else family._symbols.tolist() for family in own]
        rows = self._row_blocks()
        self.layout = Layout(Blocks(names, starts, labels, keys, [None] * len(own), symbols), rows)
        _check_count(count, self.layout.variables, "variables")
        _check_count(rows[-1].stop if rows else 0, rows, "constraints")

        self._template = _core.Template(writer, [self._starts[family._key] for family in writer.families])
        families = list(map(axes.family, names, labels))
        self._template.name(axes.for_core(), families)

    def _row_blocks(self) -> list[Block]:
        blocks, start = [], 0 if self._base is None else self._base.row_count
        for rows in self._statements:
            if isinstance(rows, Rows):
                labels = [axis.labels for axis in rows.axes] if rows.axes else ()
                blocks.append(Block(rows.name, start, labels, rows.relation._key, rows.source, None, rows.firm))
                start = blocks[-1].stop if rows.axes else start + 1
        return blocks

    def _setting(self, setting: str) -> Numbers:
        unset = UNSET[setting]
        given = [family._settings.get(setting, unset) for family in self._families]
        if set(map(type, given)) <= {float}:
            return np.array(given, float).repeat(self._sizes)
        values = np.array([value if type(value) is float else np.nan for value in given]).repeat(self._sizes)
        for family, value, end in zip(self._families, given, itertools.accumulate(self._sizes)):
            if type(value) is not float:
                values[end - family._domain.size : end] = family._attribute(setting)
        return values

    def _is_set(self, setting: str) -> bool:
        return any(setting in family._settings for family in self._families)

    @cached_property
    def _kinds(self) -> NDArray[np.uint8]:
        given = [0 if isinstance(family._kind, np.ndarray) else family._kind for family in self._families]
        kinds = np.array(given, np.uint8).repeat(self._sizes)
        if self._base is not None:
            kinds[: self._sizes[0]] = self._families[0]._kind
        return kinds

    @cached_property
    def _domains(self) -> list[tuple[int, int, list[float]]]:
        return [
            (end - size, size, family._choices.tolist())
            for family, size, end in zip(self._families, self._sizes, itertools.accumulate(self._sizes))
            if family._choices is not None
        ]

    def model(self, name: str, keep_base_objective: bool) -> _core.Model:
        lower, upper = self._setting("lb"), self._setting("ub")
        kinds = self._kinds
        if self._is_set("fixed"):
            fixed, kinds = self._setting("fixed"), kinds.copy()
            held = ~np.isnan(fixed)
            lower[held] = upper[held] = fixed[held]
            # A semi-continuous variable that is fixed may not drop to zero.
            kinds[held & np.isin(kinds, (SEMI_CONTINUOUS, SEMI_INTEGER))] -= SEMI_CONTINUOUS
        start = self._setting("init") if self._is_set("init") else np.empty(0)
        firsts = [{block.key: block.start for block in blocks} for blocks in self.layout if self._project.activities]
        project = self._project.for_core(*firsts) if firsts else None
        base = None if self._base is None else (self._base, keep_base_objective)
        try:
            return self._template.expand(
                name,
                base,
                (lower, upper, kinds, start),
                (self._domains, project),
                [data.values for data in self._data],
            )
        except ModelError as error:
            raise _located(error, self._statements[vars(error)["statement"]]) from None

    def placed(self) -> Iterator[tuple[Variable, int]]:
        """Each variable object, copies included, with the position of its first member."""
        return ((variable, self._starts[variable._key]) for variable in self._variables)

    def attach(self, result: Result) -> None:
        """Makes `.val` and `.dual` read from `result`."""
        for variable, start in self.placed():
            variable._solved = (result, start)
        first = 0 if self._base is None else len(self._base.matrix_shapes())
        for statement in self._statements:
            if isinstance(statement, Rows):
                statement.relation._result = result
            elif isinstance(statement, Matrices):
                statement.constraint._solved = (result, first)
                first += statement.constraint._count
