"""Ordered sets of labels, or of tuples of labels."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from saiteki.errors import ModelError

if TYPE_CHECKING:
    from saiteki.modeling.relations import Relation

Positions = NDArray[np.int64]
Names = tuple[str | None, ...]


def plain(values: Any) -> list[Any]:
    """The items of an array, series or other iterable as built-in Python values."""
    if isinstance(values, np.ndarray) and values.dtype.kind == "M":
        values = values if values.dtype == "M8[D]" else values.astype("M8[us]")
    for convert in ("to_list", "tolist"):
        if hasattr(values, convert):
            return list(getattr(values, convert)())
    return list(values)


def label_array(labels: Sequence[Any]) -> NDArray[Any]:
    """Integers, floats, or else objects."""
    kinds = set(map(type, labels))
    if kinds <= {int, float, bool}:
        array = np.array(labels, dtype=np.float64 if float in kinds else None)
        if array.dtype.kind in "bif":
            return array if float in kinds else array.astype(np.int64)
    return np.fromiter(labels, dtype=object, count=len(labels))


def is_frame(value: Any) -> bool:
    """Whether it is a Polars or pandas frame. Neither library is imported to find out."""
    return type(value).__name__ == "DataFrame"


def _label(value: Any) -> Any:
    if isinstance(value, tuple | list | np.ndarray):
        parts = [_label(part) for part in value]
        flat = tuple(label for part in parts for label in (part if type(part) is tuple else (part,)))
        return flat[0] if len(flat) == 1 else flat
    if value is None or value != value:
        raise ModelError(f"a set cannot hold {value}: every label needs a value")
    return value.item() if isinstance(value, np.generic) else value


class Set:
    """Distinct labels in the order given: ``Set(value=["a", "b"])``, ``Set(value=[(1, 2), (2, 3)])``.

    A frame gives one tuple a row. ``*``, ``|``, ``&`` and ``-`` are product, union, intersection
    and difference, and ``arcs(0)`` is a projection. `dim` is needed only for an empty set of tuples.
    """

    _names: Names

    def __init__(
        self,
        value: Iterable[Any] = (),
        name: str | Sequence[str] | None = None,
        dim: int | None = None,
    ) -> None:
        names: Names | None = None
        if isinstance(value, str) or not (isinstance(value, Iterable) or is_frame(value)):
            raise ModelError(f"a set takes a list, range, array or frame of labels, not {value!r}")
        if isinstance(value, Set):
            names = value._names
        elif is_frame(value):
            frame: Any = value
            names = tuple(map(str, frame.columns))
            value = zip(*(plain(frame[column]) for column in frame.columns))
        elif hasattr(value, "to_list") and getattr(value, "name", None):
            names = (str(getattr(value, "name", None)),)
        members = plain(value)
        if not set(map(type, members)) <= {int, str}:
            members = [_label(member) for member in members]
        if isinstance(value, set | frozenset):
            # Python's own order changes from run to run.
            members.sort(key=lambda member: (type(member).__name__, member))
        sizes = {len(member) if type(member) is tuple else 1 for member in members} | ({dim} if dim else set())
        if len(sizes) > 1 or 0 in sizes:
            raise ModelError(f"the members of a set must all have one length, not lengths {sorted(sizes)}")
        size = sizes.pop() if sizes else len(names or "1")
        self._members = list(dict.fromkeys(members))
        self._names = component_names(name, size) or (names if names and len(names) == size else (None,) * size)
        self.name = name if isinstance(name, str) else None

    @classmethod
    def _of(cls, members: list[Any], names: Names) -> Set:
        """From members that are already plain and distinct."""
        made = cls.__new__(cls)
        made._members, made._names, made.name = members, names, None
        return made

    @property
    def dim(self) -> int:
        """The number of labels in a member."""
        return len(self._names)

    @cached_property
    def _positions(self) -> dict[Any, int]:
        return {member: position for position, member in enumerate(self._members)}

    @cached_property
    def _labels(self) -> list[list[Any]]:
        """One list a component."""
        if self.dim == 1:
            return [self._members]
        return [[member[component] for member in self._members] for component in range(self.dim)]

    @cached_property
    def _columns(self) -> list[NDArray[Any]]:
        return [label_array(labels) for labels in self._labels]

    def _locate(self, columns: Sequence[NDArray[Any]]) -> Positions:
        """The position of each key, or -1. `columns` hold the keys' components and broadcast."""
        if self.dim == 1 and self._members and object not in (columns[0].dtype, self._columns[0].dtype):
            order = np.argsort(self._columns[0], kind="stable")
            found = order[np.searchsorted(self._columns[0], columns[0], sorter=order).clip(max=len(order) - 1)]
            return np.where(self._columns[0][found] == columns[0], found, -1).astype(np.int64)
        arrays = np.broadcast_arrays(*columns)
        lists = [array.ravel().tolist() for array in arrays]
        keys = lists[0] if self.dim == 1 else zip(*lists)
        positions = map(self._positions.get, keys, itertools.repeat(-1))
        return np.fromiter(positions, np.int64, arrays[0].size).reshape(arrays[0].shape)

    def contains(self, *key: Any) -> Relation:
        """The condition that the key, made of elements, is a member: ``arcs.contains(i, j)``."""
        from saiteki.modeling.indexing import membership

        return membership(self, key)

    def _alike(self, other: Iterable[Any]) -> Set:
        other = as_set(other)
        if other.dim != self.dim and len(other) and len(self):
            raise ModelError(f"sets whose members have {self.dim} and {other.dim} labels cannot be combined")
        return other

    def union(self, other: Iterable[Any]) -> Set:
        other = self._alike(other)
        return Set._of(list(dict.fromkeys([*self, *other])), (self if len(self) else other)._names)

    def intersection(self, other: Iterable[Any]) -> Set:
        other = self._alike(other)
        return Set._of([member for member in self if member in other], self._names)

    def difference(self, other: Iterable[Any]) -> Set:
        other = self._alike(other)
        return Set._of([member for member in self if member not in other], self._names)

    def product(self, other: Iterable[Any]) -> Set:
        other = as_set(other)
        left, right = (list(zip(*factor._labels)) for factor in (self, other))
        return Set._of([first + second for first in left for second in right], self._names + other._names)

    def projection(self, *components: int) -> Set:
        """The distinct values of some components, counted from 0."""
        check_components(components, self.dim)
        columns = [self._labels[component] for component in components]
        members = columns[0] if len(columns) == 1 else zip(*columns)
        return Set._of(list(dict.fromkeys(members)), tuple(self._names[component] for component in components))

    __or__ = union
    __and__ = intersection
    __sub__ = difference
    __mul__ = product
    __call__ = projection

    def __len__(self) -> int:
        return len(self._members)

    def __iter__(self) -> Iterator[Any]:
        return iter(self._members)

    def __getitem__(self, position: int) -> Any:
        return self._members[position]

    def __contains__(self, member: Any) -> bool:
        if hasattr(member, "_free"):
            raise ModelError("`in` cannot take an element: write the_set.contains(element)")
        return member in self._positions

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Set) and self._positions.keys() == other._positions.keys()

    def __hash__(self) -> int:
        return hash(frozenset(self._members))

    def __repr__(self) -> str:
        shown = ", ".join(map(repr, self._members[:8]))
        return f"Set([{shown}{f', ... ({len(self):,} members)' if len(self) > 8 else ''}])"


def as_set(value: Iterable[Any]) -> Set:
    return value if isinstance(value, Set) else Set(value)


def component_names(name: str | Sequence[str] | None, dim: int) -> Names | None:
    """One name a component: a tuple's components are `name_0`, `name_1`, ... unless each is named."""
    if name is None:
        return None
    if isinstance(name, str):
        return (name,) if dim == 1 else tuple(f"{name}_{component}" for component in range(dim))
    if len(name) != dim:
        raise ModelError(f"{len(name)} names {tuple(name)} were given for members with {dim} labels")
    return tuple(name)


def check_components(components: Sequence[int], dim: int) -> None:
    if not components or not all(isinstance(c, int | np.integer) and 0 <= c < dim for c in components):
        raise ModelError(f"components are numbered from 0 to {dim - 1}, so {tuple(components)} is not a choice of them")
