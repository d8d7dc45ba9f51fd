"""What an element runs over, and which indices an expression leaves open."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from saiteki.modeling.sets import Names, Positions, Set
from saiteki.results import layout


class Index:
    """One running position in a set. An element and its components share one index."""

    def __init__(
        self,
        members: Set,
        names: Names,
        parents: Sequence[Axis] = (),
        picks: Sequence[Positions] = (),
    ) -> None:
        self.members = members
        self.names = names
        #: A narrowed index has, for each member, a position `picks[k]` along each of `parents[k]`.
        self.parents = tuple(parents)
        self.picks = tuple(picks)
        self.full_mask = (1 << members.dim) - 1
        #: Makes `t >= 1` the same element each time it is written.
        self.narrowings: dict[object, Index] = {}
        self._axes: dict[int, Axis] = {}

    def __len__(self) -> int:
        return len(self.members)

    def axis(self, mask: int | None = None) -> Axis:
        mask = self.full_mask if mask is None else mask
        if mask not in self._axes:
            self._axes[mask] = Axis(self, mask)
        return self._axes[mask]


class Axis:
    """The distinct values of some components of an index. Bit k of `mask` is component k."""

    def __init__(self, index: Index, mask: int) -> None:
        self.index = index
        self.mask = mask
        self.components = tuple(k for k in range(index.members.dim) if mask >> k & 1)
        self.members = index.members if mask == index.full_mask else index.members(*self.components)

    def __len__(self) -> int:
        return len(self.members)

    @cached_property
    def groups(self) -> Positions:
        """For each member of the index, its position along this axis."""
        if self.mask == self.index.full_mask:
            return np.arange(len(self), dtype=np.int64)
        return self.members._locate([self.index.members._columns[k] for k in self.components])

    @cached_property
    def representatives(self) -> Positions:
        """For each position along this axis, a member of the index that has it."""
        if self.mask == self.index.full_mask:
            return self.groups
        return np.unique(self.groups, return_index=True)[1].astype(np.int64)

    @cached_property
    def labels(self) -> layout.Axis:
        return [(self.index.names[k], labels) for k, labels in zip(self.components, self.members._labels)]

    def __str__(self) -> str:
        return ", ".join(self.index.names[k] or "(unnamed)" for k in self.components)


#: The open indices of an expression, each with the mask of its open components. Never mutated.
Free = dict[Index, int]
CLOSED: Free = {}


def joined(first: Free, second: Free) -> Free:
    if not second or first is second:
        return first
    if not first:
        return second
    return first | {index: mask | first.get(index, 0) for index, mask in second.items()}


def all_joined(frees: Iterable[Free]) -> Free:
    whole = CLOSED
    for free in frees:
        whole = joined(whole, free)
    return whole


def without(free: Free, closed: Free) -> Free:
    left = {index: mask & ~closed.get(index, 0) for index, mask in free.items()}
    return {index: mask for index, mask in left.items() if mask}


def axes_of(free: Free) -> list[Axis]:
    return [index.axis(mask) for index, mask in free.items()]


def describe(free: Free) -> str:
    return ", ".join(map(str, axes_of(free)))


class Part(NamedTuple):
    """A position that depends on indices, times `stride`.

    `positions` has one dimension an index and is -1 where there is none. None is the identity.
    """

    indices: tuple[Index, ...]
    positions: Positions | None
    stride: int = 1


class Loop(NamedTuple):
    """Runs an index over `members`, or over the group of them that `key` picks.

    The key is the group's number and where each group starts in `members`.
    """

    over: Index
    members: Positions
    key: tuple[Part, Positions] | None = None


def grouped_loop(axis: Axis, key: Part, groups: Positions, count: int) -> Loop:
    """A loop along `axis`, whose positions fall into the `count` given `groups`."""
    order = np.argsort(groups, kind="stable")
    starts = np.searchsorted(groups[order], np.arange(count + 1)).astype(np.int64)
    return Loop(axis.index, axis.representatives[order], (key, starts))
