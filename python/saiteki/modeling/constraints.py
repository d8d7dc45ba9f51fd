"""Constraints beyond comparisons, and the tiers that a constraint can be put in."""

from __future__ import annotations

from typing import Any

from saiteki.errors import ModelError
from saiteki.modeling import symbols
from saiteki.modeling.expressions import Expression, as_expression, as_number
from saiteki.modeling.folds import fold, is_listing
from saiteki.modeling.indices import Free, joined
from saiteki.modeling.references import Member, VariableReference
from saiteki.modeling.relations import Relation, source_line


class HardConstraint:
    """The default tier: the constraint must hold."""


class _Penalised:
    def __init__(self, weight: Any = None, quadratic: bool = False) -> None:
        self.weight = None if weight is None else as_expression(weight)
        self.quadratic = bool(quadratic)
        if self.weight is not None and self.weight._varying:
            raise ModelError("the weight of a constraint cannot hold variables")


class SemiHardConstraint(_Penalised):
    """The constraint may be violated only as far as the hard ones force, whatever the soft ones lose."""


class SoftConstraint(_Penalised):
    """A violation costs `weight` (a number, or data over the constraint's elements) a unit.

    With `quadratic`, the weight multiplies the square of the violation.
    """


Tier = HardConstraint | SemiHardConstraint | SoftConstraint


def Selection(expression: Any, over: Any = None, *, where: Any = None) -> Relation:
    """Exactly one of these 0-1 variables is one: ``Selection(z[i, j], j)``."""
    relation = fold("linear", expression, over, where) == 1
    relation._firm = True
    return relation


def AllDifferent(expression: Any, over: Any = None, *, where: Any = None) -> Relation:
    """No two values are equal: ``AllDifferent(x[j], j)``. The violation is the number of repeats."""
    coded = symbols.comparable(list(expression)) if is_listing(expression) else symbols.comparable([expression])[0]
    return fold("repeats", coded, over, where) <= 0


class Indicator:
    """A constraint that must hold only where a binary variable has a value.

    ``Indicator(open[i] == 0, Sum(ship[i, j], j) <= 0)``. A bare variable means "is one".
    """

    def __init__(self, switch: Any, constraint: Relation) -> None:
        value = 1.0
        if (
            isinstance(switch, Relation)
            and switch._sign == "=="
            and not switch._right._varying
            and not switch._right._free
        ):
            switch, value = switch._left, float(switch._right)
        switch = switch._node() if isinstance(switch, Expression) else switch
        if not isinstance(switch, Member | VariableReference) or as_number(value) not in (0, 1):
            raise ModelError("the switch of an Indicator is a binary variable z, z == 1 or z == 0")
        if not isinstance(constraint, Relation):
            raise ModelError(f"an Indicator switches a constraint, not {constraint!r}")
        self._switch, self._active, self._constraint = switch, value == 1, constraint
        self._key = constraint._key


class _OrderedSet:
    _order: int

    def __init__(self, variables: Any, over: Any = None, *, weights: Any = None) -> None:
        """`weights` put the members in order; by default they are in the order of their set or list."""
        self._members = fold("list", variables, over, None)
        self._weights = None if weights is None else fold("list", weights, over, None)
        self._source = source_line()

    @property
    def _open(self) -> Free:
        return self._members._free if self._weights is None else joined(self._members._free, self._weights._free)


class SOS1(_OrderedSet):
    """At most one of the variables is not zero: ``SOS1(x[i, k], k)``."""

    _order = 1


class SOS2(_OrderedSet):
    """At most two of the variables are not zero, and those are neighbours."""

    _order = 2
