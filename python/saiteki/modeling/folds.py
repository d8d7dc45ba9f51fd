"""Sums and their kin, over elements or over a Python iterable."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np

from saiteki.errors import ModelError
from saiteki.modeling import evaluation
from saiteki.modeling.elements import Element
from saiteki.modeling.expressions import Expression, Operation, apply, as_expression
from saiteki.modeling.indices import (
    CLOSED,
    Axis,
    Free,
    Loop,
    Part,
    all_joined,
    axes_of,
    describe,
    grouped_loop,
    joined,
    without,
)
from saiteki.modeling.references import frozen
from saiteki.modeling.relations import Filter, Relation, all_true


def is_listing(value: Any) -> bool:
    """Whether it is a Python collection of terms, as against one indexed expression."""
    return isinstance(value, Iterable) and not isinstance(value, Expression | str)


def listed(operator: str, items: Iterable[Any]) -> Operation:
    """`operator` on all the items."""
    if isinstance(items, np.ndarray):
        items = items.ravel()
    operands = [item._node() if isinstance(item, Expression) else as_expression(item) for item in items]
    free = all_joined([operand._free for operand in operands if operand._free])
    payload = (0.0, None) if operator == "linear" else None
    return Operation(operator, tuple(operands), payload, free, any(operand._varying for operand in operands))


def fold(operator: str, body: Any, over: Any, where: Any) -> Expression:
    """`operator` on `body` at each member of `over` (by default, of all that is open) where `where` holds."""
    if is_listing(body):
        if over is not None or where is not None:
            raise ModelError("a list of terms takes neither elements nor where=")
        return listed(operator, body)
    body = as_expression(body)
    conditions = [] if where is None else list(where) if isinstance(where, tuple | list) else [where]
    closing = all_joined([body._free, all_true(conditions)._free]) if over is None else _closing(body, over, conditions)
    condition = all_true(conditions) if conditions else None
    if condition is not None and condition._varying:
        raise ModelError("where= cannot depend on variables: multiply by sk.Boolean(...) instead")
    inner = joined(body._free, closing) if condition is None else all_joined([body._free, closing, condition._free])
    outer = without(inner, closing) or CLOSED
    loops, settled = [], outer
    for index in (index for index in inner if index in closing):
        loops.append(_loop(index.axis(inner[index]), settled, conditions))
        settled = joined(settled, {index: inner[index]})
    operands = (body,) if condition is None else (body, frozen(condition))
    return Operation("fold", operands, (operator, loops), outer, body._varying)


def _closing(body: Expression, over: Any, conditions: list[Any]) -> Free:
    """The indices that `over` closes. A condition among them moves to `conditions`."""
    items = list(over) if isinstance(over, tuple | list) else [over]
    for item in items:
        if not isinstance(item, Element):
            raise ModelError(f"a sum runs over elements, not over {item!r}: make one with sk.Element")
    closing = all_joined(item._free for item in items if not isinstance(item, Filter))
    for item in items:
        # Checked first, as it spares listing the members of a large filter.
        if isinstance(item, Filter) and any(index in closing for index in item._open) and "_index" not in vars(item):
            conditions.append(item)
            continue
        parents = all_joined({axis.index: axis.mask} for axis in item._index.parents)
        if item._index in body._free or not any(index in body._free for index in parents):
            closing = joined(closing, item._free)
        elif isinstance(item, Filter):
            # `Sum(x[j], j >= 3)` and `Sum(x[i, j], (j, j > i))` speak of the parents.
            conditions.append(item)
            if not any(index in closing for index in parents):
                closing = joined(closing, parents)
        else:
            raise ModelError(
                f"the sum runs over a narrowed element, but its terms use the original {describe(parents)}: "
                "index the terms by the narrowed element, or use where="
            )
    return closing


def _loop(axis: Axis, settled: Free, conditions: list[Any]) -> Loop:
    """The loop along `axis`, given the indices `settled` outside it."""
    index = axis.index
    if index in settled:
        # Some components are set already: run over the tuples that agree with them.
        outside = index.axis(settled[index])
        return grouped_loop(axis, Part((index,), outside.groups), outside.groups[axis.representatives], len(outside))
    for condition in conditions:
        if isinstance(condition, Relation) and condition._sign == "==":
            for own, other in [
                (condition._left, condition._right),
                (condition._right, condition._left),
            ]:
                if list(own._free) == [index] and not without(other._free, settled):
                    return _joined_loop(axis, own, other)
    return Loop(index, axis.representatives)


def _joined_loop(axis: Axis, own: Expression, other: Expression) -> Loop:
    """Runs only over the members where `own` equals `other`, instead of testing them all."""
    values, groups = np.unique(evaluation.tabulate(own, [axis]), return_inverse=True)
    wanted = evaluation.tabulate(other, axes_of({index: index.full_mask for index in other._free}))
    found = np.searchsorted(values, wanted)
    key = Part(tuple(other._free), np.where(found < len(values), found, -1).astype(np.int64))
    return grouped_loop(axis, key, groups.astype(np.int64), len(values))


def Sum(expression: Any, over: Any = None, *more: Any, where: Any = None) -> Expression:
    """``Sum(e, j)``, ``Sum(e, (i, j))``, ``Sum(e)`` over all that is open, or ``Sum(iterable)``."""
    return fold("linear", expression, (over, *more) if more else over, where)


def Prod(expression: Any, over: Any = None, *more: Any, where: Any = None) -> Expression:
    """The product, in the forms of `Sum`."""
    return fold("product", expression, (over, *more) if more else over, where)


def _extreme(operator: str, first: Any, rest: tuple[Any, ...], where: Any) -> Expression:
    def is_over(item: Any) -> bool:
        return isinstance(item, Element) or (isinstance(item, tuple | list) and all(map(is_over, item)))

    if not rest:
        return fold(operator, first, None, where)
    if all(map(is_over, rest)):
        return fold(operator, first, rest[0] if len(rest) == 1 else rest, where)
    if where is not None:
        raise ModelError("where= goes with elements to run over")
    return apply(operator, first, *rest)


def Min(expression: Any, *rest: Any, where: Any = None) -> Expression:
    """The least value: in the forms of `Sum`, or of several expressions, as in ``Min(x, y, 3)``."""
    return _extreme("min", expression, rest, where)


def Max(expression: Any, *rest: Any, where: Any = None) -> Expression:
    """The greatest value: in the forms of `Sum`, or of several expressions, as in ``Max(x[i], 0)``."""
    return _extreme("max", expression, rest, where)
