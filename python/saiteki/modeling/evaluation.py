"""The values of expressions: for index arithmetic, conditions, data, and `.val` after a solve."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from saiteki import _core
from saiteki.modeling import symbols
from saiteki.modeling.elements import Element
from saiteki.modeling.expressions import Expression
from saiteki.modeling.indices import Axis, Index, axes_of
from saiteki.modeling.references import (
    Data,
    DataReference,
    Member,
    Reference,
    Term,
    VariableReference,
)
from saiteki.modeling.template import TemplateWriter

Numbers = NDArray[np.float64]
#: An integer variable with a wider range than this is not listed value by value.
_LISTED_RANGE = 1_000_000


def tabulate(node: Expression, axes: Sequence[Axis]) -> Numbers:
    """The value for each combination of `axes`, which cover the open indices. Unsolved variables are NaN."""
    writer = TemplateWriter()
    root = writer.node(node)
    loops = [writer.axis_loop(axis) for axis in axes]
    values = [family._attribute("val") for family in writer.families]
    starts = [0, *itertools.accumulate(map(len, values))]
    x = values[0] if len(values) == 1 else np.concatenate([np.empty(0), *values])
    data = [datum.values for datum in writer.data]
    return _core.Template(writer, starts).tabulate(root, loops, data, x).reshape([len(axis) for axis in axes])


def places(reference: Reference) -> NDArray[np.int64]:
    """The entry that a reference picks for each combination of its open elements, or -1."""
    axes = axes_of(reference._free)
    grid = dict(zip(reference._free, np.ix_(*(axis.representatives for axis in axes))))
    found = np.full([len(axis) for axis in axes], reference._offset, dtype=np.int64)
    for part in reference._parts:
        members = tuple(grid[index] for index in part.indices)
        position = members[0] if part.positions is None else part.positions[members]
        found = np.where((found < 0) | (position < 0), -1, found + position * part.stride)
    return found.ravel()


def labels_over(item: Expression, indices: Sequence[Index]) -> NDArray[Any]:
    """The labels or numbers of `item`, with a dimension (1 long, if unused) for each of `indices`."""
    shape = [len(index) if index in item._free else 1 for index in indices]
    if isinstance(item, Element):
        return item._index.members._columns[item._components[0]].reshape(shape)
    return values_over(item._node(), [index.axis() for index in indices if index in item._free]).reshape(shape)


def values_over(node: Expression, axes: Sequence[Axis]) -> NDArray[Any]:
    table = symbols.symbols_of(node)
    if table is None:
        return tabulate(node, axes)
    # Counting from one leaves zero for a reference outside its set, or a variable not yet solved.
    if isinstance(node, Term | VariableReference):
        counted = symbols.positions_in_table(node, table) + 1
    else:
        counted = symbols.recoded(node, np.arange(1.0, len(table) + 1))
    codes = np.nan_to_num(tabulate(counted, axes)).astype(np.int64)
    return np.concatenate([np.array([None]), table])[codes.ravel()].reshape(codes.shape)


def choices(node: Expression, known: NDArray[Any]) -> tuple[Expression, Numbers, NDArray[Any]]:
    """For an index of a table look-up: the operand, its ascending values, and the label of each.

    `known` holds the table's own labels, which serve where the operand's range is not evident.
    """
    table = symbols.symbols_of(node)
    if table is not None:
        if not isinstance(node, Term | VariableReference):
            distinct = {label: code for code, label in enumerate(dict.fromkeys(table))}
            node = symbols.recoded(node, np.array([distinct[label] for label in table], dtype=np.float64))
            table = np.fromiter(distinct, dtype=object, count=len(distinct))
            return node, np.arange(len(table), dtype=np.float64), table
        return (
            symbols.positions_in_table(node, table),
            np.arange(len(table), dtype=np.float64),
            table,
        )
    values = None
    if not node._varying:
        values = np.unique(tabulate(node, axes_of(node._free)))
    elif isinstance(node, Member | VariableReference):
        values = node._source._possible_values(node._selection()[1], _LISTED_RANGE)
    if values is None:
        values = numbers_among(known)
    return node, values, values


def numbers_among(labels: NDArray[Any]) -> Numbers:
    """Distinct and ascending."""
    return np.unique(np.array([label for label in labels.tolist() if isinstance(label, int | float)], np.float64))


def _shaped(values: NDArray[Any], axes: Sequence[Axis], name: str = "value") -> Any:
    if not axes:
        value = values.item()
        return None if value != value else value
    from saiteki.results import frames

    flat = values.ravel()
    column = frames.labels(name, flat.tolist()) if flat.dtype == object else frames.numbers(name, flat, len(flat))
    return frames.indexed([axis.labels for axis in axes], [column])


def value_of(node: Expression) -> Any:
    if isinstance(node, Term) and node._source._symbols is None:
        value = node._weight * float(node._source._attribute("val")[node._offset])
        return None if value != value else value
    if isinstance(node, DataReference) and not node._parts:
        return node._source.values.item(node._offset)
    axes = axes_of(node._free)
    return _shaped(values_over(node, axes), axes)


def attribute_of(node: Expression, values: Numbers, name: str) -> Any:
    """The entries of `values`, one for each member of a variable, that `node` refers to."""
    if isinstance(node, Term):
        return _shaped(values[node._offset], [])
    assert isinstance(node, Reference)
    axes = axes_of(node._free)
    picked = DataReference(Data(values, name), node._offset, node._parts, node._free)
    return _shaped(tabulate(picked, axes), axes, name)
