"""Elements: the indices that expressions are written in."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from saiteki.errors import ModelError
from saiteki.modeling.expressions import Expression
from saiteki.modeling.indices import Axis, Free, Index, Part
from saiteki.modeling.references import Data, DataReference
from saiteki.modeling.sets import Names, Set, as_set, check_components, component_names


class Element(Expression):
    """Stands for each member of a set in turn. One left open in a constraint means "for all".

    In arithmetic it is the member's label. ``ij(0)`` is a component of an element over tuples,
    and ``i >= 3`` is a new element over the members that pass.
    """

    _index: Index
    _components: tuple[int, ...]
    _varying = False

    def __init__(
        self,
        set: Iterable[Any] | None = None,
        value: Iterable[Any] | None = None,
        name: str | Sequence[str] | None = None,
    ) -> None:
        given = value if set is None else set
        if given is None or (set is not None and value is not None):
            raise ModelError("an Element takes either set= or value=")
        members = given.set if isinstance(given, Element) else as_set(given)
        self._index = Index(members, component_names(name, members.dim) or members._names)
        self._components = tuple(range(members.dim))

    @staticmethod
    def _of(index: Index, components: Sequence[int] | None = None) -> Element:
        element = Element.__new__(Element)
        element._index = index
        element._components = tuple(range(index.members.dim) if components is None else components)
        return element

    @cached_property
    def _free(self) -> Free:
        return {self._index: sum(1 << component for component in {*self._components})}

    @property
    def _axis(self) -> Axis:
        return self._index.axis(self._free[self._index])

    @property
    def _names(self) -> Names:
        return tuple(self._index.names[component] for component in self._components)

    @cached_property
    def set(self) -> Set:
        """The members that it runs over."""
        if self._components == self._axis.components:
            return self._axis.members
        return self._index.members(*self._components)

    @property
    def name(self) -> str | None:
        return ", ".join(filter(None, self._names)) or None

    def __call__(self, *components: int) -> Element:
        """Some components, counted from 0, of an element over tuples."""
        check_components(components, len(self._components))
        return Element._of(self._index, [self._components[component] for component in components])

    def _single(self, use: str) -> int:
        if len(self._components) != 1:
            raise ModelError(f"{self!r} runs over tuples, so it cannot {use}: take a component, as in ij(0)")
        return self._components[0]

    @cached_property
    def _label(self) -> DataReference:
        labels = Data(self._index.members._columns[self._single("be used as one value")], self.name)
        return DataReference(labels, 0, (Part((self._index,), None),), self._free)

    def _node(self) -> Expression:
        return self._label

    def shift(self, steps: int, cyclic: bool = False) -> Expression:
        """The label `steps` places on in the set's order: ``stock.get(month.shift(-1))``."""
        self._single("be shifted")
        labels = self.set._columns[0]
        places = self._axis.groups + steps
        moved = labels[places % max(len(labels), 1)].astype(object if labels.dtype == object else np.float64)
        if not cyclic:
            moved[(places < 0) | (places >= len(labels))] = None
        name = f"{self!r}.shift({steps})"
        return DataReference(Data(moved, name), 0, (Part((self._index,), None),), self._free)

    def __iter__(self) -> Iterator[Any]:  # type: ignore[override]
        return iter(self.set)

    def __repr__(self) -> str:
        return self.name or "Element"


def as_elements(index: Any) -> tuple[Element, ...]:
    """The elements of an `index=` argument. A set, range or list of labels gets an element of its own."""
    if index is None:
        return ()
    several = isinstance(index, tuple | list) and all(isinstance(item, Element | Set | range) for item in index)
    if isinstance(index, tuple) and all(
        isinstance(item, Iterable) and not isinstance(item, str | tuple) for item in index
    ):
        several = True
    if isinstance(index, list) and not index:
        several = False
    items = index if several else [index]
    return tuple(item if isinstance(item, Element) else Element(item) for item in items)
