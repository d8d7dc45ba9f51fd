"""Comparisons. One is a constraint, a condition or a narrower element, by how it is used."""

from __future__ import annotations

import itertools
import os
import sys
import time
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from saiteki.errors import ModelError
from saiteki.modeling import evaluation, symbols
from saiteki.modeling.elements import Element, as_elements
from saiteki.modeling.expressions import Expression, Operation, apply, as_expression, as_number, constant
from saiteki.modeling.indices import (
    Axis,
    Free,
    Index,
    all_joined,
    axes_of,
    describe,
    joined,
    without,
)
from saiteki.modeling.references import Term
from saiteki.modeling.sets import Set, component_names

if TYPE_CHECKING:
    from saiteki.results.result import Result

_MIRRORED = {"<=": ">=", ">=": "<=", "<": ">", ">": "<", "==": "==", "!=": "!="}
_ZERO = constant(0.0)


class _Keys:
    """Numbers that identify variables and constraints, rising in the order they are made.

    They start from the clock, so objects from a pickle do not meet their number again here.
    """

    def __init__(self) -> None:
        self.restart()
        if hasattr(os, "register_at_fork"):
            os.register_at_fork(after_in_child=self.restart)

    def restart(self) -> None:
        self.next = itertools.count((time.time_ns() << 32) | (os.getpid() % 256 << 24)).__next__


KEYS = _Keys()


def source_line() -> str:
    """The file and line of the user's code that led to the caller."""
    frame = sys._getframe(2)
    while frame.f_globals.get("__name__", "").startswith("saiteki.") and (caller := frame.f_back):
        frame = caller
    return f"{frame.f_code.co_filename}:{frame.f_lineno}"


class Relation:
    """Something that holds or does not. ``&``, ``|`` and ``~`` combine relations."""

    __array_ufunc__ = None
    #: Whether it is hard even where constraints are soft by default.
    _firm = False
    _result: Result | None = None

    def __init__(self, left: Expression, sign: str, right: Expression, upper: Expression | None = None) -> None:
        """`left sign right`; with `upper`, `right <= left <= upper`."""
        self._left, self._sign, self._right, self._upper = left, sign, right, upper
        self._key = KEYS.next()
        self._source = source_line()

    @property
    def _open(self) -> Free:
        free = joined(self._left._free, self._right._free)
        return free if self._upper is None else joined(free, self._upper._free)

    @property
    def _has_variables(self) -> bool:
        return self._left._varying or self._right._varying or (self._upper is not None and self._upper._varying)

    @cached_property
    def _truth(self) -> Expression:
        """One where it holds, and zero elsewhere."""
        left, sign, right = self._left, self._sign, self._right
        if self._upper is not None:
            return apply("min", apply("<=", right, left), apply("<=", left, self._upper))
        return apply(_MIRRORED[sign], right, left) if sign[0] == ">" else apply(sign, left, right)

    def _row(self) -> tuple[Expression, Expression | None, Expression | None]:
        """The body and its bounds."""
        left, sign, right = self._left, self._sign, self._right
        if self._upper is not None:
            return left, right, self._upper
        if sign == "!=" or (sign in "<>" and not self._has_variables):
            return self._truth, constant(1.0), None
        if sign in "<>":
            raise ModelError(
                f"the constraint {self!r} is strict, which no solver can honour: use {sign}= with a margin"
            )
        if right._varying:
            left, right = left - right, _ZERO
        return left, None if sign == "<=" else right, None if sign == ">=" else right

    def __and__(self, other: Any) -> Relation:
        return holds(apply("min", self._truth, truth_of(other)))

    def __or__(self, other: Any) -> Relation:
        return holds(apply("max", self._truth, truth_of(other)))

    __rand__ = __and__
    __ror__ = __or__

    def __invert__(self) -> Relation:
        return holds(1 - self._truth)

    def __bool__(self) -> bool:
        if self._has_variables or self._open:
            raise ModelError(
                f"{self!r} is not true or false until the model is solved. Write a chain such as 1 <= x <= 5 as "
                "sk.Between(1, x, 5), join conditions with & and |, and use sk.IfElse in place of `if`"
            )
        return bool(self._truth.val)

    def _column(self, name: str) -> Any:
        if self._result is None:
            return None
        frame = self._result[self].drop([other for other in ("value", "slack", "dual") if other != name])
        return frame if self._open else frame[name][0]

    @property
    def dual(self) -> Any:
        """The dual at the latest solve: a number, or a frame if elements are open."""
        return self._column("dual")

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name not in ("_result", "_truth")}

    def __repr__(self) -> str:
        if self._upper is not None:
            return f"{self._right!r} <= {self._left!r} <= {self._upper!r}"
        return f"{self._left!r} {self._sign} {self._right!r}"


class Filter(Relation, Element):
    """A relation among data with open elements. Used as an element, it runs over the members that pass."""

    #: What makes two filters the same element, where that is evident.
    _identity: Any = None

    @cached_property
    def _index(self) -> Index:  # type: ignore[override]
        (first, *_) = free = self._open
        if self._identity is None:
            return narrowed(axes_of(free), self._truth)
        if self._identity not in first.narrowings:
            first.narrowings[self._identity] = narrowed(axes_of(free), self._truth)
        return first.narrowings[self._identity]

    @cached_property
    def _components(self) -> tuple[int, ...]:  # type: ignore[override]
        return tuple(range(self._index.members.dim))

    def __repr__(self) -> str:
        return f"({Relation.__repr__(self)})"


def relation(left: Expression, sign: str, right: Expression, upper: Expression | None = None) -> Relation:
    sides = (left, right) if upper is None else (left, right, upper)
    is_filter = not (left._varying or any(side._varying for side in sides)) and any(side._free for side in sides)
    return (Filter if is_filter else Relation)(left, sign, right, upper)


def holds(truth: Expression) -> Relation:
    """The relation that an expression of zeros and ones is one."""
    made = relation(truth, ">=", constant(1.0))
    vars(made)["_truth"] = truth
    return made


def _is_linear(node: Expression) -> bool:
    """Whether it is a sum or a term that has variables and stands for no labels."""
    if type(node) is Operation:
        return node._varying and node._operator == "linear"
    return isinstance(node, Term) and node._source._symbols is None


def compare(first: Expression, sign: str, second: Any) -> Relation:
    left = first._node()
    if _is_linear(left):
        # The quick way, for the rows of a model written in loops.
        number = None if isinstance(second, Expression) else as_number(second)
        if number is not None:
            return Relation(left, sign, constant(number))
        if isinstance(second, Expression) and _is_linear(right := second._node()):
            return Relation(left, sign, right)
    if isinstance(second, Relation) and not isinstance(second, Filter):
        as_expression(second)
    left, right = symbols.comparable([left, second], ordered=sign not in ("==", "!="))
    # With the variables on the left, a row's value and the sign of its dual read naturally.
    made = (
        relation(right, _MIRRORED[sign], left) if right._varying and not left._varying else relation(left, sign, right)
    )
    if isinstance(made, Filter) and isinstance(first, Element) and not isinstance(second, Expression):
        made._identity = (
            first._components,
            sign,
            as_number(second) if as_number(second) is not None else second,
        )
    return made


def truth_of(condition: Any) -> Expression:
    """A relation as one or zero. An expression counts as true where it is not zero."""
    if isinstance(condition, Relation):
        return condition._truth
    return apply("!=", condition, 0)


def all_true(conditions: Any) -> Expression:
    if isinstance(conditions, tuple | list | Iterator):
        return apply("min", 1, *map(truth_of, conditions))
    return truth_of(conditions)


def narrowed(axes: Sequence[Axis], truth: Expression, name: str | Sequence[str] | None = None) -> Index:
    """A new index over the combinations of `axes` where `truth` is not zero."""
    if truth._varying:
        raise ModelError(f"the condition {truth!r} depends on variables, so it cannot choose members")
    picks = [pick.astype(np.int64) for pick in np.nonzero(evaluation.tabulate(truth, axes) > 0)]
    labels = [[own[k] for k in pick.tolist()] for axis, pick in zip(axes, picks) for _, own in axis.labels]
    names = component_names(name, len(labels)) or tuple(own for axis in axes for own, _ in axis.labels)
    return Index(Set._of(labels[0] if len(labels) == 1 else list(zip(*labels)), names), names, axes, picks)


def Condition(elements: Any, conditions: Any = (), *more: Any, name: str | Sequence[str] | None = None) -> Element:
    """A new element over the combinations of `elements` that meet all the conditions.

    ``ij = Condition((i, j), (i != j, distance[i, j] < 50))`` has components ``ij(0)`` and ``ij(1)``.
    """
    listed = as_elements(elements)
    truth = all_true([*conditions, *more] if isinstance(conditions, tuple | list) else [conditions, *more])
    free = all_joined(element._free for element in listed)
    if not listed or without(truth._free, free):
        raise ModelError(
            f"the condition uses {describe(without(truth._free, free)) or 'nothing'}, so list it among the elements"
        )
    axes = axes_of(free)
    order = [(axis.index, component) for axis in axes for component in axis.components]
    wanted = [order.index((element._index, component)) for element in listed for component in element._components]
    if wanted == list(range(len(order))):
        return Element._of(narrowed(axes, truth, name))
    return Element(Element._of(narrowed(axes, truth), wanted), name=name)


def Between(lower: Any, expression: Any, upper: Any) -> Relation:
    """``lower <= expression <= upper``, as one constraint. A bound of None is no bound."""
    bounds = [-np.inf if lower is None else lower, np.inf if upper is None else upper]
    body, low, high = symbols.comparable([expression, *bounds], ordered=True)
    if low._varying or high._varying:
        raise ModelError("the bounds of Between cannot hold variables: write two constraints")
    return relation(body, ">=", low, high)
