"""Matrices of expressions and their arithmetic."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any, NoReturn

import numpy as np
from numpy.typing import NDArray

from saiteki.errors import ModelError
from saiteki.modeling.expressions import Expression, Operation, as_expression, as_number, constant
from saiteki.modeling.indices import Free, all_joined
from saiteki.modeling.relations import Relation

Entry = Expression | float
#: An array of objects, each an `Entry`.
Entries = NDArray[Any]


def as_entry(value: Any) -> Entry:
    number = as_number(value)
    return as_expression(value) if number is None else number


def _inner(first: Iterable[Entry], second: Iterable[Entry]) -> Entry:
    """The sum of the products, as one node."""
    number, operands, weights = 0.0, [], []
    for left, right in zip(first, second):
        if isinstance(left, Expression):
            left, right = (1.0, left * right) if isinstance(right, Expression) else (right, left)
        if not isinstance(right, Expression):
            number += left * right
        elif left != 0:
            operands.append(right)
            weights.append(left)
    if not operands:
        return number
    if number == 0 and weights == [1.0]:
        return operands[0]
    free = all_joined([operand._free for operand in operands if operand._free])
    varying = any(operand._varying for operand in operands)
    return Operation("linear", tuple(operands), (number, tuple(weights)), free, varying)


def grid(entries: Iterable[Entry], shape: Sequence[int]) -> Entries:
    return np.fromiter(entries, dtype=object).reshape(shape)


def _is_list(value: Any) -> bool:
    return isinstance(value, list | tuple) or (isinstance(value, np.ndarray) and value.ndim > 0)


def entries_of(value: Any) -> Entries:
    """A matrix, an array or nested lists as an array of one or two dimensions."""
    if isinstance(value, Matrix):
        return value._entries
    if hasattr(value, "toarray"):
        value = value.toarray()
    if isinstance(value, np.ndarray) and value.dtype.kind in "biuf" and value.ndim in (1, 2):
        return np.asarray(value, np.float64).astype(object)
    if not _is_list(value) or getattr(value, "ndim", 1) > 2:
        raise ModelError(f"a matrix is given as nested lists or as a two-dimensional array, not as {value!r}")
    if not any(map(_is_list, value)):
        return grid(map(as_entry, value), [len(value)])
    if len(lengths := {len(row) if _is_list(row) else 1 for row in value}) > 1 or not all(map(_is_list, value)):
        raise ModelError(f"its rows have {' and '.join(map(str, sorted(lengths)))} entries, so it is not square")
    if any(_is_list(item) or getattr(item, "ndim", 0) == 2 for row in value for item in row):
        return _joined_blocks(value)
    return grid((as_entry(item) for row in value for item in row), (len(value), len(value[0])))


def _joined_blocks(rows: Any) -> Entries:
    """A zero is a block of any shape, and a vector lies whichever way fits."""

    def block(item: Any) -> Entries | None:
        if _is_list(item) or getattr(item, "ndim", 0) == 2:
            return entries_of(item)
        return None if as_number(item) == 0 else grid([as_entry(item)], (1, 1))

    blocks = {(r, c): block(item) for r, row in enumerate(rows) for c, item in enumerate(row)}
    shaped = [(place, own.shape) for place, own in blocks.items() if own is not None and own.ndim == 2]
    heights, widths = ({place[axis]: shape[axis] for place, shape in shaped} for axis in (0, 1))
    laid: list[list[Entries]] = [[] for _ in rows]
    for (r, c), own in blocks.items():
        shape = heights.get(r, widths.get(r, 1)), widths.get(c, heights.get(c, 1))
        own = np.full(shape, 0.0, dtype=object) if own is None else own
        if own.shape != shape and not (own.ndim == 1 and sorted(shape) == sorted((1, own.size))):
            raise ModelError(f"its block ({r}, {c}) has shape {own.shape}, where the others leave room for {shape}")
        laid[r].append(own.reshape(shape))
    return np.block(laid)


def _alike(first: Any, second: Any, use: str) -> tuple[Entries, Entries]:
    for value in (first, second):
        if isinstance(value, Expression) or as_number(value) is not None:
            raise ModelError(f"a matrix and the scalar {value!r} cannot be {use}: multiply it by np.eye(n)")
    left, right = entries_of(first), entries_of(second)
    if left.shape != right.shape:
        raise ModelError(f"matrices of shapes {left.shape} and {right.shape} cannot be {use}")
    return left, right


def _sum(first: Any, sign: float, second: Any) -> Matrix:
    left, right = _alike(first, second, "added")
    # Entries that are one object stay one, which spares the test of symmetry.
    sums: dict[tuple[Any, ...], Entry] = {}

    def add(pair: tuple[Entry, Entry]) -> Entry:
        key = tuple(id(entry) if isinstance(entry, Expression) else (entry,) for entry in pair)
        if key not in sums:
            sums[key] = _inner((1.0, sign), pair)
        return sums[key]

    return Matrix(grid(map(add, zip(left.flat, right.flat)), left.shape))


def _product(first: Any, second: Any) -> Any:
    """A vector on the left is a row, and one on the right is a column."""
    left, right = entries_of(first), entries_of(second)
    rows, columns = np.atleast_2d(left).tolist(), np.atleast_2d(right.T).tolist()
    if left.shape[-1] != right.shape[0]:
        raise ModelError(f"matrices of shapes {left.shape} and {right.shape} cannot be multiplied")
    product = grid((_inner(row, column) for row in rows for column in columns), (len(rows), len(columns)))
    return as_expression(product[0, 0]) if product.size == 1 and 1 in (left.ndim, right.ndim) else Matrix(product)


class Matrix:
    """What arithmetic on a `SymmetricMatrix` gives. It need not be symmetric, or square."""

    __array_ufunc__ = None
    ndim = 2
    name: str | None = None

    def __init__(self, entries: Entries) -> None:
        self._entries = entries

    @property
    def shape(self) -> tuple[int, ...]:
        return self._entries.shape

    @property
    def T(self) -> Matrix:
        return Matrix(self._entries.T.copy())

    @property
    def _open(self) -> Free:
        return all_joined(entry._free for entry in self._entries.flat if isinstance(entry, Expression))

    def diagonal(self) -> list[Expression]:
        return [as_expression(entry) for entry in self._entries.diagonal()]

    @property
    def val(self) -> NDArray[np.float64] | None:
        """The value at the latest solve. None if there is none."""
        if self._open:
            raise ModelError(f"{self!r} has open elements: read .val of its PSD constraint")
        values = [entry.val if isinstance(entry, Expression) else entry for entry in self._entries.flat]
        return None if None in values else np.array(values, np.float64).reshape(self.shape)

    def __getitem__(self, key: Any) -> Any:
        """An entry by its positions, or a block by two slices."""
        if not (isinstance(key, tuple) and len(key) == 2 and all(isinstance(k, int | np.integer | slice) for k in key)):
            raise ModelError(f"{self!r} takes two positions or slices, not {key!r}")
        found = self._entries[key]
        if not isinstance(found, np.ndarray):
            return as_expression(found)
        return Matrix(found.copy()) if found.ndim == 2 else [as_expression(entry) for entry in found]

    def __add__(self, other: Any) -> Matrix:
        # The built-in sum starts from zero.
        return Matrix(self._entries.copy()) if as_number(other) == 0 else _sum(self, 1.0, other)

    __radd__ = __add__

    def __sub__(self, other: Any) -> Matrix:
        return _sum(self, -1.0, other)

    def __rsub__(self, other: Any) -> Matrix:
        return _sum(other, -1.0, self)

    def __mul__(self, other: Any) -> Matrix:
        if not isinstance(other, Expression) and as_number(other) is None:
            raise ModelError("* multiplies a matrix by a scalar: write A @ B, or sk.InnerProduct(A, B)")
        factor, products = [as_entry(other)], {}
        for entry in self._entries.flat:
            if id(entry) not in products:
                products[id(entry)] = _inner([entry], factor)
        return Matrix(grid((products[id(entry)] for entry in self._entries.flat), self.shape))

    __rmul__ = __mul__

    def __truediv__(self, other: Any) -> Matrix:
        if as_number(other) == 0:
            raise ModelError(f"{self!r} is divided by zero")
        return self * (1 / as_entry(other))

    def __neg__(self) -> Matrix:
        return self * -1.0

    def __matmul__(self, other: Any) -> Any:
        return _product(self, other)

    def __rmatmul__(self, other: Any) -> Any:
        return _product(other, self)

    def __eq__(self, other: Any) -> list[Relation]:  # type: ignore[override]
        """One equation for each entry."""
        if other is None:
            return NotImplemented
        left, right = _alike(self, np.zeros(self.shape) if as_number(other) == 0 else other, "compared")
        return [as_expression(first) == second for first, second in zip(left.flat, right.flat)]

    def __ge__(self, other: Any) -> NoReturn:
        raise ModelError("matrices are compared by sk.PSD(larger - smaller), or else entry by entry")

    __le__ = __gt__ = __lt__ = __ge__
    __hash__ = object.__hash__

    def __iter__(self) -> NoReturn:
        raise TypeError(f"{self!r} is not iterable: take its entries by two indices")

    def __repr__(self) -> str:
        return f"matrix '{self.name}'" if self.name else f"a {self.shape[0]} by {self.shape[1]} matrix"


def Trace(matrix: Any) -> Expression:
    """The sum of the diagonal."""
    entries = entries_of(matrix)
    if entries.shape != (len(entries),) * 2:
        raise ModelError(f"a matrix of shape {entries.shape} is not square, so it has no trace")
    return as_expression(_inner([1.0] * len(entries), entries.diagonal()))


def InnerProduct(first: Any, second: Any) -> Expression:
    """The sum of the products of the entries, which is the trace of ``first.T @ second``."""
    left, right = _alike(first, second, "multiplied")
    total = _inner(left.flat, right.flat)
    return total if isinstance(total, Expression) else constant(total)
