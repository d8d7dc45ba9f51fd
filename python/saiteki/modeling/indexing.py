"""Turns the key in ``x[i, t - 1]`` into positions."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from saiteki.errors import LabelError, ModelError
from saiteki.modeling import evaluation
from saiteki.modeling.elements import Element, as_elements
from saiteki.modeling.expressions import Expression, apply
from saiteki.modeling.indices import CLOSED, Free, Index, Part, all_joined, axes_of
from saiteki.modeling.references import Data, DataReference, Term, VariableReference
from saiteki.modeling.sets import Positions, Set, label_array
from saiteki.results import layout

if TYPE_CHECKING:
    from saiteki.modeling.relations import Relation

_NOWHERE = Part((), np.array([-1], dtype=np.int64))


class Domain:
    """What a variable or parameter is indexed by: every combination of some sets, the last fastest."""

    def __init__(self, index: Any) -> None:
        self.elements = as_elements(index)
        self.factors = [element.set for element in self.elements]
        self.shape = tuple(map(len, self.factors))
        self.size = math.prod(self.shape)
        self.dim = sum(factor.dim for factor in self.factors)
        self.strides = [math.prod(self.shape[position + 1 :]) for position in range(len(self.shape))]
        self.names = [name for element in self.elements for name in element._names]
        self._steps: list[tuple[dict[Any, int], int]] | None = None
        if len({element._index for element in self.elements}) < len(self.elements):
            # `index=(i, i)` is a square table, so the two must run independently.
            self.elements = tuple(Element._of(Index(element.set, element._names)) for element in self.elements)

    @staticmethod
    def over(free: Free) -> Domain:
        """The combinations of some open elements."""
        return Domain(tuple(Element._of(axis.index, axis.components) for axis in axes_of(free)))

    @cached_property
    def labels(self) -> list[layout.Axis]:
        return [list(zip(element._names, factor._labels)) for element, factor in zip(self.elements, self.factors)]

    def key_at(self, offset: int) -> Any:
        labels = layout.Block("", 0, self.labels, 0).labels(offset)
        return labels[0] if len(labels) == 1 else tuple(labels)

    def offset(self, key: Any) -> int | None:
        """The quick way for a key of plain labels that is present. None in every other case."""
        steps = self._steps
        if steps is None:
            steps = self._steps = [(factor._positions, stride) for factor, stride in zip(self.factors, self.strides)]
        try:
            if len(steps) == 1:
                return steps[0][0].get(key)
            if type(key) is not tuple or len(key) != len(steps):
                return None
            offset = 0
            for label, (positions, stride) in zip(key, steps):
                offset += positions[label] * stride
        except (KeyError, TypeError):
            return None
        return offset

    def locate(self, columns: Sequence[NDArray[Any]]) -> Positions:
        """The offset of each key, or -1. There is one column a component, and they broadcast."""
        offsets, first = np.zeros((), np.int64), 0
        for factor, stride in zip(self.factors, self.strides):
            found = factor._locate(columns[first : first + factor.dim])
            offsets = np.where((offsets < 0) | (found < 0), -1, offsets + found * stride)
            first += factor.dim
        return offsets

    def components(self, key: Any, owner: str) -> list[Any]:
        """The key as one label or expression for each component."""
        components = flat_key(key)
        if len(components) != self.dim:
            raise ModelError(
                f"{owner} takes {self.dim} {'index' if self.dim == 1 else 'indices'}, not {len(components)}"
            )
        return components

    def resolve(self, components: list[Any], owner: str, strict: bool) -> tuple[int, tuple[Part, ...], Free]:
        """The offset, parts and open indices of a key without variables."""
        offset, parts, first = 0, [], 0
        for factor, stride in zip(self.factors, self.strides):
            own = components[first : first + factor.dim]
            part = _part(factor, own)
            if strict and part.positions is not None and (part.positions < 0).any():
                raise _missing(owner, components, first, own, part)
            if part.indices:
                parts.append(part._replace(stride=stride))
            elif part.positions is not None and (position := int(part.positions.item())) >= 0:
                offset += position * stride
            else:
                parts.append(_NOWHERE)
            first += factor.dim
        return offset, tuple(parts), _free_of(components)


def flat_key(key: Any) -> list[Any]:
    if isinstance(key, tuple):
        return [component for item in key for component in flat_key(item)]
    if isinstance(key, Element) and len(key._components) > 1:
        return [key(component) for component in range(len(key._components))]
    if isinstance(key, slice | list | Set | np.ndarray) or key is Ellipsis:
        raise ModelError(
            f"an index is a label or an element, not a {type(key).__name__}: use an Element over these labels"
        )
    return [key.item() if isinstance(key, np.generic) else key]


def _free_of(components: Sequence[Any]) -> Free:
    return all_joined(item._free for item in components if isinstance(item, Expression)) or CLOSED


def _columns(components: Sequence[Any], indices: Sequence[Index]) -> list[NDArray[Any]]:
    """Each component's labels, with one dimension for each of `indices`."""
    return [
        evaluation.labels_over(item, indices)
        if isinstance(item, Expression)
        else label_array([item]).reshape([1] * len(indices))
        for item in components
    ]


def _part(factor: Set, components: Sequence[Any]) -> Part:
    indices = tuple(_free_of(components))
    if len(indices) == 1 and indices[0].members is factor:
        in_order = (isinstance(item, Element) and item._components == (k,) for k, item in enumerate(components))
        if all(in_order):
            return Part(indices, None)
    positions = factor._locate(_columns(components, indices))
    return Part(indices, np.broadcast_to(positions, tuple(map(len, indices))))


def _missing(owner: str, components: Sequence[Any], first: int, own: Sequence[Any], part: Part) -> LabelError:
    assert part.positions is not None
    place = tuple(np.argwhere(part.positions < 0)[0])
    labels = [np.broadcast_to(column, part.positions.shape)[place] for column in _columns(own, part.indices)]
    labels = [label.item() if isinstance(label, np.generic) else label for label in labels]
    labels = [int(label) if isinstance(label, float) and label.is_integer() else label for label in labels]
    key = ", ".join(map(repr, [*components[:first], *labels, *components[first + len(own) :]]))
    advice = f": narrow the element, or use {owner}.get(...) for 0 outside the set" if part.indices else ""
    return LabelError(f"{owner}[{key}] does not exist{advice}")


def membership(members: Set, key: Any) -> Relation:
    from saiteki.modeling.relations import holds

    domain = Domain(members)
    components = domain.components(key, "the set")
    if any(isinstance(item, Expression) and item._varying for item in components):
        return holds(lookup(domain, Data(np.ones(len(members)), None), components, "the set", strict=False))
    return holds(DataReference(Data(np.ones(len(members)), "contains"), *domain.resolve(components, "", False), key))


def lookup(domain: Domain, data: Data, components: list[Any], owner: str, strict: bool) -> Expression:
    """``table[x[k], j]``: the entry that variables choose.

    The table gets one dimension for each operand, keyed by the numbers that the operand can take.
    """
    operands, keys, columns, chosen = [], [], [], np.array(True)
    known = [column for factor in domain.factors for column in factor._columns]
    for position, item in enumerate(components):
        shape = [-1 if other == position else 1 for other in range(len(components))]
        if not isinstance(item, Expression):
            columns.append(label_array([item]).reshape(shape))
            continue
        operand, numbers, labels = evaluation.choices(item._node(), known[position])
        if isinstance(operand, Term | VariableReference) and operand._source._choices is None:
            # Its bounds may be widened later, so every key of the table gets a place.
            within, numbers = numbers, np.union1d(numbers, evaluation.numbers_among(known[position]))
            chosen, labels = chosen & np.isin(numbers, within).reshape(shape), numbers
        operands.append(operand)
        keys.append(numbers.tolist())
        columns.append(labels.reshape(shape))
    positions = domain.locate(columns)
    if strict and (missing := (positions < 0) & chosen).any():
        place = np.argwhere(missing)[0]
        key = [column.ravel().tolist()[at] for column, at in zip(columns, place)]
        key = [int(label) if isinstance(label, float) and label.is_integer() else label for label in key]
        raise LabelError(
            f"{owner}[{', '.join(map(repr, key))}] does not exist, but the variables can choose it: "
            f"narrow them, or use {owner}.get(...) for 0 outside the set"
        )
    return apply("lookup", *operands, payload=(keys, data, positions.ravel()))
