"""Writes expressions as the flat arrays that the core's `Template` reads."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from saiteki.errors import ModelError
from saiteki.modeling.expressions import Expression, Operation, operations_under
from saiteki.modeling.indices import Axis, Index, Loop, Part
from saiteki.modeling.references import Data, DataReference, Reference, Term

if TYPE_CHECKING:
    from saiteki.modeling.variables import Variable

_FAMILY_SHIFT = 32


class TemplateWriter:
    """The public attributes are the template. Each `_ids` maps an object's id to its position."""

    def __init__(self) -> None:
        self.operators: list[str] = []
        self.numbers: list[float] = []
        self.closed: list[bool] = []
        self.starts = [0]
        self.operands: list[int] = []
        self.weights: list[float] = []
        self.gathers: list[tuple[int, int, list[Any]]] = []
        self.loops: list[tuple[Any, ...]] = []
        self.folds: list[tuple[str, list[int]]] = []
        self.tables: list[tuple[Any, ...]] = []
        self.families: list[Variable] = []
        self.data: list[Data] = []
        self._slots: dict[Index, int] = {}
        self._node_ids: dict[int, int] = {}
        self._data_ids: dict[int, int] = {}
        self._loop_ids: dict[int, int] = {}
        self._table_ids: dict[Any, int] = {}
        #: By the variable's key, which its copies share.
        self._family_keys: dict[int, int] = {}
        #: Every variable object met, copies included: the operand code of its first member, or zero for labels.
        self.first_codes: dict[Variable, int] = {}
        #: An id means nothing once its object is gone.
        self._alive: list[object] = []

    @property
    def slot_count(self) -> int:
        return len(self._slots)

    def node(self, root: Expression) -> int:
        """Writes an expression and returns its position."""
        self._alive.append(root)
        if not isinstance(root, Operation):
            return self._leaf(root)
        if not root._operands and root._operator == "linear":
            return self._finish("linear", root._payload[0], True)
        is_flat = id(root) not in self._node_ids and Operation not in map(type, root._operands)
        for operation in (root,) if is_flat else operations_under(root, self._node_ids):
            if operation._operator == "linear":
                position = self._linear(operation)
            elif operation._operator == "code":
                position = self._leaf(operation._operands[0], coded=True)
            else:
                position = self._general(operation)
            self._node_ids[id(operation)] = position
        return self._node_ids[id(root)]

    def axis_loop(self, axis: Axis) -> int:
        if id(axis) not in self._loop_ids:
            self._loop_ids[id(axis)] = self._loop(Loop(axis.index, axis.representatives))
        return self._loop_ids[id(axis)]

    def family(self, variable: Variable, coded: bool = False) -> int:
        if variable._symbols is not None and not coded:
            raise ModelError(f"the values of {variable!r} are not numbers: compare it, as in sk.Boolean(x == label)")
        family = self._family_keys.setdefault(variable._key, len(self.families))
        if family == len(self.families):
            self.families.append(variable)
        self.first_codes[variable] = ~(family << _FAMILY_SHIFT) if variable._symbols is None else 0
        return family

    def _finish(self, operator: str, number: float, closed: bool) -> int:
        self.operators.append(operator)
        self.numbers.append(number)
        self.closed.append(closed)
        self.starts.append(len(self.operands))
        return len(self.operators) - 1

    def _operand(self, operand: Expression) -> int:
        return self._node_ids[id(operand)] if type(operand) is Operation else self._leaf(operand)

    def _linear(self, operation: Operation) -> int:
        constant, given = operation._payload
        first_codes, operands, weights = self.first_codes, [], []
        for operand in operation._operands:
            if isinstance(operand, Term):
                first = first_codes.get(operand._source) or ~(self.family(operand._source) << _FAMILY_SHIFT)
                operands.append(first - operand._offset)
                weights.append(operand._weight)
            else:
                operands.append(self._operand(operand))
                weights.append(1.0)
        self.operands += operands
        self.weights += weights if given is None else map(float.__mul__, given, weights)
        return self._finish("linear", constant, not operation._free)

    def _general(self, operation: Operation) -> int:
        operands = [self._operand(operand) for operand in operation._operands]
        number = 0
        if operation._operator == "fold":
            combine, loops = operation._payload
            number = len(self.folds)
            self.folds.append((combine, [self._loop(loop) for loop in loops]))
        elif operation._operator == "lookup":
            keys, data, positions = operation._payload
            # A model written in loops looks into one table thousands of times.
            number = self._table_ids.setdefault((id(data), *map(tuple, keys), positions.tobytes()), len(self.tables))
            if number == len(self.tables):
                self.tables.append((keys, self._datum(data), positions))
        self.operands += operands
        self.weights += [1.0] * len(operands)
        return self._finish(operation._operator, number, not operation._free)

    def _leaf(self, leaf: Expression, coded: bool = False) -> int:
        if isinstance(leaf, Term):
            self.operands.append(~(self.family(leaf._source, coded) << _FAMILY_SHIFT) - leaf._offset)
            self.weights.append(leaf._weight)
            return self._finish("linear", 0.0, True)
        assert isinstance(leaf, Reference)
        is_data = isinstance(leaf, DataReference)
        source = self._datum(leaf._source) if is_data else self.family(leaf._source, coded)
        self.gathers.append((source, leaf._offset, [self._part(part) for part in leaf._parts]))
        return self._finish("data" if is_data else "variable", len(self.gathers) - 1, not leaf._free)

    def _datum(self, data: Data) -> int:
        position = self._data_ids.setdefault(id(data), len(self.data))
        if position == len(self.data):
            if data.values.dtype == object:
                example = f", such as {data.values[0]!r}" if len(data.values) else ""
                raise ModelError(f"'{data.name or 'an element'}' holds labels{example}, which are not numbers")
            self.data.append(data)
        return position

    def _slot(self, index: Index) -> int:
        return self._slots.setdefault(index, len(self._slots))

    def _part(self, part: Part) -> tuple[Any, ...]:
        sizes = [len(index) for index in part.indices]
        slots = [(self._slot(index), math.prod(sizes[k + 1 :])) for k, index in enumerate(part.indices)]
        return slots, None if part.positions is None else np.ravel(part.positions), part.stride

    def _loop(self, loop: Loop) -> int:
        key = None if loop.key is None else (self._part(loop.key[0]), loop.key[1])
        self.loops.append((self._slot(loop.over), loop.members, key))
        return len(self.loops) - 1
