"""Where each family of variables or constraints lies in the model, and what its labels are."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any, NamedTuple

#: One index of a family: for each component, its name (if any) and its labels.
Axis = Sequence[tuple[str | None, Sequence[Any]]]


class Block(NamedTuple):
    """A family. Its members are every combination of its axes, the last running fastest."""

    name: str
    start: int
    axes: Sequence[Axis]
    #: Identifies the variable or constraint, across copies and processes.
    key: int
    #: The file and line that made a constraint.
    source: str | None = None
    #: The values of a discrete variable that are not numbers.
    symbols: Sequence[Any] | None = None
    #: Whether a constraint was given its tier, so that no default may change it.
    firm: bool = False

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(len(axis[0][1]) for axis in self.axes)

    @property
    def stop(self) -> int:
        return self.start + math.prod(self.shape)

    def labels(self, position: int) -> list[Any]:
        """The labels of the member at `position` in the model."""
        labels: list[Any] = []
        rest = position - self.start
        for axis, size in zip(reversed(self.axes), reversed(self.shape)):
            rest, member = divmod(rest, size)
            labels[:0] = [column[member] for _, column in axis]
        return labels


class Blocks(Sequence[Block]):
    """Blocks by their fields, made on first use: a model written in loops has one for each variable."""

    def __init__(self, *columns: Sequence[Any]) -> None:
        self._columns = columns

    @cached_property
    def _blocks(self) -> list[Block]:
        return list(map(Block, *self._columns))

    def __len__(self) -> int:
        return len(self._columns[0])

    def __getitem__(self, position: Any) -> Any:
        return self._blocks[position]

    def __iter__(self) -> Iterator[Block]:
        return iter(self._blocks)


class Layout(NamedTuple):
    variables: Sequence[Block] = ()
    rows: Sequence[Block] = ()
