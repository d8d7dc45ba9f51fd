"""What a problem is made of. Each statement writes itself into a template."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from saiteki.errors import ModelError
from saiteki.modeling.constraints import (
    Indicator,
    SemiHardConstraint,
    SoftConstraint,
    Tier,
    _OrderedSet,
)
from saiteki.modeling.expressions import Expression, as_expression
from saiteki.modeling.indices import Axis, Free, axes_of, describe, joined, without
from saiteki.modeling.relations import Relation
from saiteki.modeling.semidefinite import PSD
from saiteki.modeling.template import TemplateWriter
from saiteki.results import layout

#: Gives a family's name with the positions of its axes, as the core takes it.
Namer = Callable[[str, Sequence[layout.Axis]], tuple[str, Sequence[int]]]
#: The method of the core's template to call, and its argument.
Written = tuple[str, tuple[Any, ...]]


def _optional(writer: TemplateWriter, node: Expression | None) -> int | None:
    return None if node is None else writer.node(node)


class Rows:
    """A constraint, for all combinations of its open elements."""

    def __init__(self, constraint: Relation | Indicator, name: str, tier: Tier | None) -> None:
        self.name = name
        self.switch = None
        if isinstance(constraint, Indicator):
            self.switch, constraint = (constraint._switch, constraint._active), constraint._constraint
        self.relation = constraint
        self.source = constraint._source
        self.body, self.lower, self.upper = constraint._row()
        self.tier = tier if tier and isinstance(tier, SoftConstraint | SemiHardConstraint) else None
        self.firm = tier is not None or constraint._firm
        free = constraint._open if self.switch is None else joined(constraint._open, self.switch[0]._free)
        self.axes: Sequence[Axis] = axes_of(free) if free else ()
        if self.tier and self.tier.weight is not None and (extra := without(self.tier.weight._free, free)):
            raise ModelError(f"the weight of constraint '{name}' uses {describe(extra)}, which the constraint does not")

    def write(self, writer: TemplateWriter, namer: Namer) -> Written:
        tier, switch, axes = self.tier, self.switch, self.axes
        return "add_rows", (
            namer(self.name, [axis.labels for axis in axes] if axes else ()),
            [writer.axis_loop(axis) for axis in axes] if axes else (),
            writer.node(self.body),
            _optional(writer, self.lower),
            _optional(writer, self.upper),
            tier
            and (
                isinstance(tier, SemiHardConstraint),
                tier.quadratic,
                _optional(writer, tier.weight),
            ),
            switch and (writer.node(switch[0]), switch[1]),
        )


class OrderedSets:
    """A special ordered set, for all combinations of its open elements."""

    def __init__(self, sets: _OrderedSet, name: str) -> None:
        self.name, self.sets, self.source = name, sets, sets._source

    def write(self, writer: TemplateWriter, namer: Namer) -> Written:
        axes = axes_of(self.sets._open)
        return "add_ordered_set", (
            namer(self.name, [axis.labels for axis in axes]),
            [writer.axis_loop(axis) for axis in axes],
            self.sets._order,
            writer.node(self.sets._members),
            _optional(writer, self.sets._weights),
        )


class Matrices:
    """A matrix constraint, for all combinations of its open elements."""

    def __init__(self, constraint: PSD, name: str) -> None:
        self.name, self.constraint, self.source = name, constraint, constraint._source
        if constraint._fault:
            raise ModelError(f"constraint '{name}': {constraint._fault} (made at {self.source})")

    def write(self, writer: TemplateWriter, namer: Namer) -> Written:
        axes, rows, entries = self.constraint._axes, self.constraint._entries.tolist(), []
        for row, line in enumerate(rows):
            for column in range(row + 1):
                entry, mirror = line[column], rows[column][row]
                are_numbers = type(entry) is type(mirror) is float
                if not (are_numbers and entry == mirror == 0):
                    node = writer.node(as_expression(entry))
                    is_same = entry is mirror or (are_numbers and entry == mirror)
                    entries.append((row, column, node, node if is_same else writer.node(as_expression(mirror))))
        names = namer(self.name, [axis.labels for axis in axes])
        return "add_matrix", (names, [writer.axis_loop(axis) for axis in axes], self.constraint._labels, entries)


class Objective(NamedTuple):
    name: str
    body: Expression
    maximize: bool
    source: str

    def write(self, writer: TemplateWriter, namer: Namer) -> Written:
        return "add_objective", (self.name, self.maximize, writer.node(self.body))


def check_closed(free: Free, what: str) -> None:
    if free:
        raise ModelError(f"{what} leaves the element {describe(free)} open: close it with sk.Sum")


Statement = Rows | OrderedSets | Matrices | Objective
