"""Expressions and their arithmetic.

An expression is immutable and holds no expansion, so each operation takes constant time.
"""

from __future__ import annotations

import math
import numbers
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, NoReturn

import numpy as np

from saiteki.errors import ModelError
from saiteki.modeling.indices import CLOSED, Free, all_joined, joined

if TYPE_CHECKING:
    from saiteki.modeling.relations import Relation

_SUM = (0.0, (1.0, 1.0))
_DIFFERENCE = (0.0, (1.0, -1.0))
#: A sum of fewer operands is copied to take one more term. That is quicker than a node for each `+`.
_SHORT_SUM = 24


class Expression:
    """A number that may depend on variables, and on elements that are still open."""

    __slots__ = ()
    #: Makes `np.float64(3) <= x` come here instead of building an array.
    __array_ufunc__ = None
    #: Whether it is a number times one member of a variable.
    _is_term = False

    if TYPE_CHECKING:

        @property
        def _free(self) -> Free: ...

        @property
        def _varying(self) -> bool: ...

    def _node(self) -> Expression:
        """The expression that this one stands for in a tree."""
        return self

    def _scaled(self, factor: float) -> Expression:
        node = self._node()
        return Operation("linear", (node,), (0.0, (factor,)), node._free, node._varying)

    def _plus(self, other: Any, own: float, sign: float) -> Any:
        """`own * self + sign * other`."""
        node = self._node()
        if isinstance(other, Expression):
            other = other._node()
            if other._is_term and type(node) is Operation and node._operator == "linear":
                offset, weights = node._payload
                if weights is not None and len(weights) < _SHORT_SUM:
                    return Operation("linear", (*node._operands, other), (offset, (*weights, sign)), node._free, True)
            payload = _SUM if sign > 0 else _DIFFERENCE
            free = joined(node._free, other._free) if other._free else node._free
            return Operation("linear", (node, other), payload, free, node._varying or other._varying)
        number = as_number(other)
        if number is None:
            return NotImplemented
        return Operation("linear", (node,), (sign * number, (own,)), node._free, node._varying)

    def __add__(self, other: Any) -> Expression:
        return self._plus(other, 1.0, 1.0)  # type: ignore[no-any-return]

    __radd__ = __add__

    def __sub__(self, other: Any) -> Expression:
        return self._plus(other, 1.0, -1.0)  # type: ignore[no-any-return]

    def __rsub__(self, other: Any) -> Expression:
        return self._plus(other, -1.0, 1.0)  # type: ignore[no-any-return]

    def __mul__(self, other: Any) -> Expression:
        number = other if type(other) is float else as_number(other)
        if number is not None:
            return self._scaled(number)
        if getattr(other, "ndim", 0) == 2 and not hasattr(other, "columns"):
            return _algebra.Matrix(_algebra.entries_of(other)) * self  # type: ignore[return-value]
        return apply("product", self, other)

    __rmul__ = __mul__

    def __truediv__(self, other: Any) -> Expression:
        if as_number(other) == 0:
            raise ModelError(f"{self!r} is divided by zero")
        return apply("divide", self, other)

    def __rtruediv__(self, other: Any) -> Expression:
        return apply("divide", other, self)

    def __floordiv__(self, other: Any) -> Expression:
        return apply("floor", self / other)

    def __rfloordiv__(self, other: Any) -> Expression:
        return apply("floor", apply("divide", other, self))

    def __mod__(self, other: Any) -> Expression:
        return apply("remainder", self, other)

    def __rmod__(self, other: Any) -> Expression:
        return apply("remainder", other, self)

    def __pow__(self, other: Any) -> Expression:
        return apply("power", self, other)

    def __rpow__(self, other: Any) -> Expression:
        return apply("power", other, self)

    def __neg__(self) -> Expression:
        return self._scaled(-1.0)

    def __pos__(self) -> Expression:
        return self

    def __abs__(self) -> Expression:
        return apply("abs", self)

    def __le__(self, other: Any) -> Relation:
        return _relations.compare(self, "<=", other)

    def __ge__(self, other: Any) -> Relation:
        return _relations.compare(self, ">=", other)

    def __lt__(self, other: Any) -> Relation:
        return _relations.compare(self, "<", other)

    def __gt__(self, other: Any) -> Relation:
        return _relations.compare(self, ">", other)

    def __eq__(self, other: Any) -> Relation:  # type: ignore[override]
        return NotImplemented if other is None else _relations.compare(self, "==", other)

    def __ne__(self, other: Any) -> Relation:  # type: ignore[override]
        return NotImplemented if other is None else _relations.compare(self, "!=", other)

    __hash__ = object.__hash__

    @property
    def val(self) -> Any:
        """The value at the latest solve: a number, or a frame if elements are open. None if there is none."""
        return _evaluation.value_of(self._node())

    def __float__(self) -> float:
        if self._varying or self._free:
            raise ModelError(
                f"{self!r} is not a plain number: use sk.Exp, sk.Sqrt and their kin in a model, "
                "and .val for the value after a solve"
            )
        return float(self.val)

    def __int__(self) -> int:
        return int(float(self))

    def __bool__(self) -> bool:
        if self._varying or self._free:
            raise ModelError(f"{self!r} is neither true nor false: use sk.IfElse in a model, or .val after a solve")
        return bool(self.val)

    def __iter__(self) -> NoReturn:
        # Without this, Python would iterate by calling x[0], x[1], ...
        raise TypeError(f"{self!r} is not iterable: sk.Sum and its kin run over elements")

    def __repr__(self) -> str:
        return _printing.spell(self)


class Operation(Expression):
    """An operator of the core on operands.

    The payload of `linear` is (constant, weights or None for all ones), that of `fold` is
    (operator, loops), and that of `lookup` is (keys, source, positions).
    """

    __slots__ = ("_free", "_operands", "_operator", "_payload", "_varying")
    _free: Free
    _varying: bool

    def __init__(
        self,
        operator: str,
        operands: tuple[Expression, ...],
        payload: Any,
        free: Free,
        varying: bool,
    ) -> None:
        self._operator = operator
        self._operands = operands
        self._payload = payload
        self._free = free
        self._varying = varying

    def __reduce__(self) -> tuple[Any, ...]:
        # Flat, because pickle and deepcopy would recurse along a long chain of sums.
        places: dict[int, int] = {}
        steps: list[tuple[Any, ...]] = []
        for node in operations_under(self, places):
            operands = [places.get(id(operand), operand) for operand in node._operands]
            places[id(node)] = len(steps)
            steps.append((node._operator, operands, node._payload, node._free, node._varying))
        return _rebuild, (steps,)


def _rebuild(steps: list[tuple[str, list[Any], Any, Free, bool]]) -> Operation:
    nodes: list[Operation] = []
    for operator, operands, *rest in steps:
        found = tuple(nodes[operand] if type(operand) is int else operand for operand in operands)
        nodes.append(Operation(operator, found, *rest))  # type: ignore[arg-type]
    return nodes[-1]


def operations_under(root: Operation, done: dict[int, int]) -> Iterator[Operation]:
    """Each operation whose id is not in `done`, after its operands. The caller adds it to `done`."""
    stack: list[Operation | None] = [root]
    waiting: list[Operation] = []
    while stack:
        node = stack.pop()
        if node is None:
            yield waiting.pop()
        elif id(node) not in done:
            inner = [operand for operand in node._operands if type(operand) is Operation]
            if inner:
                waiting.append(node)
                stack.append(None)
                stack += reversed(inner)
            else:
                yield node


def as_number(value: Any) -> float | None:
    if type(value) is float:
        return value
    if type(value) is np.float64:
        return float(value)
    if type(value) is int or (not isinstance(value, Expression) and isinstance(value, numbers.Number | np.bool_)):
        try:
            return float(value)  # type: ignore[arg-type]
        except OverflowError:
            return math.inf if value > 0 else -math.inf  # type: ignore[operator]
    if isinstance(value, np.ndarray) and value.ndim == 0:
        return as_number(value.item())
    return None


def constant(number: float) -> Operation:
    return Operation("linear", (), (number, None), CLOSED, False)


def as_expression(value: Any) -> Expression:
    if isinstance(value, Expression):
        return value._node()
    number = as_number(value)
    if number is not None:
        return constant(number)
    if isinstance(value, _relations.Relation):
        raise ModelError(f"the comparison {value!r} is not a number: sk.Boolean(...) makes it 0 or 1")
    raise ModelError(f"a {type(value).__name__} cannot be part of an expression: put data in a sk.Parameter")


def apply(operator: str, *operands: Any, payload: Any = None) -> Operation:
    nodes = tuple(map(as_expression, operands))
    free = all_joined(node._free for node in nodes if node._free)
    return Operation(operator, nodes, payload, free, any(node._varying for node in nodes))


class _Later:
    """A module that builds on this one, imported at its first use."""

    def __init__(self, name: str) -> None:
        self._name = name

    def __getattr__(self, attribute: str) -> Any:
        import importlib

        found = getattr(importlib.import_module(f"saiteki.modeling.{self._name}"), attribute)
        setattr(self, attribute, found)
        return found


if TYPE_CHECKING:
    from saiteki.modeling import algebra as _algebra
    from saiteki.modeling import evaluation as _evaluation
    from saiteki.modeling import printing as _printing
    from saiteki.modeling import relations as _relations
else:
    _algebra, _evaluation, _printing, _relations = (
        _Later("algebra"),
        _Later("evaluation"),
        _Later("printing"),
        _Later("relations"),
    )
