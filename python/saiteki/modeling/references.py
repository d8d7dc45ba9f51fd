"""The leaves of expressions: references to variables and to data."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from saiteki.modeling.expressions import Expression, Operation, operations_under
from saiteki.modeling.indices import CLOSED, Free, Part

if TYPE_CHECKING:
    from saiteki.modeling.variables import Variable


class Data:
    """A flat array of numbers (float64) or of other labels (object)."""

    def __init__(self, values: NDArray[Any], name: str | None) -> None:
        self.values = values if values.dtype == object else np.ascontiguousarray(values, np.float64)
        self.name = name
        self._frozen: Data | None = None

    def frozen(self) -> Data:
        """The present values, whatever replaces them later."""
        if self._frozen is None or self._frozen.values is not self.values:
            self._frozen = Data(self.values, self.name)
        return self._frozen


class Reference(Expression):
    """The entry of `_source` at `_offset` plus the position of each part; zero if a part has none."""

    __slots__ = ("_free", "_key_text", "_offset", "_parts", "_source")
    _free: Free

    def __init__(self, source: Any, offset: int, parts: tuple[Part, ...], free: Free, key_text: Any = None) -> None:
        self._source = source
        self._offset = offset
        self._parts = parts
        self._free = free
        #: The key as it was written, for printing.
        self._key_text = key_text

    def _places(self) -> NDArray[np.int64]:
        """The entries referred to: one for each combination of the open elements, or -1."""
        from saiteki.modeling.evaluation import places

        return places(self)


class DataReference(Reference):
    """``cost[i, j]``, or the label of an element."""

    __slots__ = ()
    _source: Data
    _varying = False


class Members(Expression):
    """What can be done to a variable, or to some members of one."""

    __slots__ = ()

    def _selection(self) -> tuple[Variable, Any]:
        """The variable, and a NumPy index of the members meant."""
        raise NotImplementedError

    def _get(self, attribute: str) -> Any:
        from saiteki.modeling.evaluation import attribute_of

        return attribute_of(self._node(), self._selection()[0]._attribute(attribute), attribute)

    def _set(self, attribute: str, value: Any) -> None:
        variable, members = self._selection()
        variable._assign(attribute, members, self._node()._free, value)

    @property
    def dual(self) -> Any:
        """The reduced cost at the latest solve: a number, or a frame if elements are open."""
        return self._get("dual")

    @property
    def lb(self) -> Any:
        return self._get("lb")

    @lb.setter
    def lb(self, value: Any) -> None:
        self._set("lb", value)

    @property
    def ub(self) -> Any:
        return self._get("ub")

    @ub.setter
    def ub(self, value: Any) -> None:
        self._set("ub", value)

    @property
    def init(self) -> Any:
        """The start value, if there is one."""
        return self._get("init")

    @init.setter
    def init(self, value: Any) -> None:
        self._set("init", value)

    def fix(self, value: Any = None) -> None:
        """Holds the members at `value`; by default at their latest value, or else their start."""
        variable, members = self._selection()
        if value is None:
            variable._fix_in_place(members)
        else:
            self._set("fixed", value)

    def unfix(self) -> None:
        self._set("fixed", None)


class VariableReference(Reference, Members):
    """``x[i, j]`` with open elements, or ``x.get(key)`` outside the set."""

    __slots__ = ()
    _source: Variable
    _varying = True

    def _selection(self) -> tuple[Variable, Any]:
        return self._source, self._places()


class Term(Expression):
    """A number times one member of a variable: the flat path for models written in loops."""

    __slots__ = ("_offset", "_source", "_weight")
    _free = CLOSED
    _varying = _is_term = True
    _parts = ()

    def __init__(self, source: Variable, offset: int, weight: float) -> None:
        self._source = source
        self._offset = offset
        self._weight = weight

    def _scaled(self, factor: float) -> Expression:
        return Multiple(self._source, self._offset, self._weight * factor)


class Multiple(Term):
    """``2 * x["a"]``. Were it a plain `Term`, Python would mirror its comparison with a `Member`, and so the dual."""

    __slots__ = ()


class Member(Term, Members):
    """``x["a", 3]``."""

    __slots__ = ()

    def _selection(self) -> tuple[Variable, Any]:
        return self._source, np.array([self._offset])


def frozen(root: Expression) -> Expression:
    """The expression with the values that its parameters have now."""
    places: dict[int, int] = {}
    copies: list[Expression] = []

    def copy_of(node: Expression) -> Expression:
        if isinstance(node, DataReference):
            return DataReference(node._source.frozen(), node._offset, node._parts, node._free, node._key_text)
        return copies[places[id(node)]] if isinstance(node, Operation) else node

    for node in operations_under(root, places) if isinstance(root, Operation) else ():
        operands = tuple(map(copy_of, node._operands))
        places[id(node)] = len(copies)
        copies.append(Operation(node._operator, operands, node._payload, node._free, node._varying))
    return copy_of(root)
