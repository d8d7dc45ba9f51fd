"""Symmetric matrices, and the constraint that one is positive semidefinite."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from saiteki.errors import ModelError
from saiteki.modeling.algebra import Entries, Matrix, as_entry, entries_of, grid
from saiteki.modeling.elements import Element, as_elements
from saiteki.modeling.expressions import Expression, Operation, as_expression
from saiteki.modeling.indexing import Domain
from saiteki.modeling.indices import CLOSED, Loop, Part, axes_of, describe, joined, without
from saiteki.modeling.references import Data, DataReference, Member, VariableReference
from saiteki.modeling.relations import source_line
from saiteki.modeling.sets import Set
from saiteki.modeling.variables import Variable

if TYPE_CHECKING:
    from saiteki.results.result import Result

Numbers = NDArray[np.float64]
#: Each entry is a Python object. No dense method could solve a matrix of this order anyway.
_LARGEST_ORDER = 20_000


def _title(name: str | None) -> str:
    return f"matrix '{name}'" if name else "the matrix"


def _square(value: Any, title: str) -> Entries:
    try:
        entries = entries_of(value)
    except ModelError as error:
        raise ModelError(f"{title} is malformed: {error}") from None
    if entries.shape != (len(entries),) * 2:
        raise ModelError(f"{title} has shape {entries.shape}, so it is not square")
    return entries


def _is_index(value: Any) -> bool:
    items = value if isinstance(value, tuple) else [value]
    return isinstance(value, int | np.integer) or all(isinstance(item, Element | Set | range) for item in items)


def _domain(index: Any, title: str) -> Domain:
    """The rows and the columns, from an order, an element or set, or two of them."""
    elements = as_elements(range(index) if isinstance(index, int | np.integer) else index)
    if len(elements) not in (1, 2):
        raise ModelError(f"{title} has two indices, not {len(elements)}")
    rows, columns = elements[0].set, elements[-1].set
    if len(rows) > _LARGEST_ORDER:
        size = 14 * 8 * len(rows) ** 2 / 2**30
        raise ModelError(f"{title} has order {len(rows):,}, for which a solve would need {size:,.1f} GiB of memory")
    if len(rows) != len(columns):
        raise ModelError(f"{title} has shape {len(rows), len(columns)}, so it is not square")
    if list(rows) != list(columns):
        raise ModelError(f"the rows and the columns of {title} must have the same labels in the same order")
    return Domain((elements[0], elements[-1]))


def _tabulated(body: Expression, over: tuple[Element, ...], title: str) -> Entries:
    """Each entry is a sum over a single row and a single column."""
    rows, columns = over[0]._axis, over[-1]._axis
    if rows.index is columns.index or any(axis.mask != axis.index.full_mask for axis in (rows, columns)):
        raise ModelError(f"{title} needs two separate elements: write x.get(i, j) for a variable over sparse pairs")
    loops = [[Loop(axis.index, np.array([k], np.int64)) for k in range(len(axis))] for axis in (rows, columns)]
    free = without(body._free, joined(over[0]._free, over[1]._free)) or CLOSED
    pairs = ([row, column] for row in loops[0] for column in loops[1])
    return grid((Operation("fold", (body,), ("linear", pair), free, body._varying) for pair in pairs), [len(rows)] * 2)


class SymmetricMatrix(Matrix):
    """A symmetric matrix of expressions and numbers.

    `entries` is nested lists (of blocks, too), an array, or an expression in the two elements of `index`.
    With `index` alone the matrix is zero, and ``matrix[a, b] = e`` sets an entry and its mirror image.
    With `lower`, only the lower triangle of `entries` is read.
    """

    def __init__(self, entries: Any = None, index: Any = None, name: str | None = None, *, lower: bool = False) -> None:
        self.name, title = name, _title(name)
        if index is None and isinstance(entries, Expression) and not isinstance(entries, Element):
            if len(entries._free) != 2:
                raise ModelError(f"{title} needs index=, as its open elements are ({describe(entries._free)})")
            index = Domain.over(entries._free).elements
        elif index is None and _is_index(entries):
            entries, index = None, entries
        if isinstance(entries, Expression):
            self._domain = _domain(index, title)
            found = _tabulated(entries._node(), as_elements(index), title)
        elif entries is None:
            self._domain = _domain(index, title)
            found = np.full(self._domain.shape, 0.0, dtype=object)
        else:
            found = _square(entries, title).copy()
            self._domain = _domain(len(found) if index is None else index, title)
            if found.shape != self._domain.shape:
                raise ModelError(f"{title} has shape {found.shape}, but its index has {self._domain.shape}")
        super().__init__(np.where(np.tri(len(found), dtype=bool), found, found.T) if lower else found)

    def _reference(self, key: Any) -> DataReference:
        """To the positions in the flattened matrix that the key picks."""
        owner = self.name or "matrix"
        components = self._domain.components(key, owner)
        if any(isinstance(item, Expression) and item._varying for item in components):
            raise ModelError(f"a variable cannot index {self!r}")
        return DataReference(Data(np.empty(0), owner), *self._domain.resolve(components, owner, True))

    def _place(self, key: Any) -> tuple[int, int]:
        offset = self._domain.offset(key)
        if offset is None:
            reference = self._reference(key)
            if reference._free:
                raise ModelError(f"{self!r} takes labels, not elements: write SymmetricMatrix(expression, (i, j))")
            offset = reference._offset
        return divmod(offset, len(self._entries))

    def __getitem__(self, key: Any) -> Any:
        """An entry by its labels, or a block by two slices of positions."""
        if isinstance(key, tuple) and any(isinstance(item, slice) for item in key):
            return super().__getitem__(key)
        return as_expression(self._entries[self._place(key)])

    def __setitem__(self, key: Any, value: Any) -> None:
        row, column = self._place(key)
        self._entries[row, column] = self._entries[column, row] = as_entry(value)


class SymmetricVariable(SymmetricMatrix):
    """A symmetric matrix with one continuous variable for each entry of its lower triangle.

    `index` is the order, an element or set, or two of them. `lb`, `ub` and `init` are numbers or square arrays.
    It is not semidefinite until a `PSD` constraint says so.
    """

    def __init__(self, index: Any, lb: Any = None, ub: Any = None, init: Any = None, name: str | None = None) -> None:
        self.name, self._domain = name, _domain(index, _title(name))
        order = self._domain.shape[0]
        rows, columns = np.tril_indices(order)

        def triangle(value: Any, setting: str) -> Any:
            if not isinstance(value, list | tuple | np.ndarray):
                return value
            whole = _square(value, f"{setting} of {_title(name)}").astype(np.float64)
            if whole.shape != self._domain.shape or not np.allclose(whole, whole.T, equal_nan=True):
                raise ModelError(f"{setting} of {_title(name)} must be a symmetric matrix of order {order}")
            return whole[rows, columns]

        labels = [label if isinstance(label, tuple) else (label,) for label in self._domain.factors[0]]
        pairs = [labels[row] + labels[column] for row, column in zip(rows.tolist(), columns.tolist())]
        names = tuple(self._domain.names) if any(self._domain.names) or self._domain.dim > 2 else ("row", "column")
        settings = triangle(lb, "lb"), triangle(ub, "ub"), triangle(init, "init")
        #: The variables, indexed by (row, column) with the row at or after the column.
        self.variable = Variable(Set._of(pairs, names), *settings, name=name)
        self._key = self.variable._key
        self._offsets = np.zeros((order, order), np.int64)
        self._offsets[rows, columns] = self._offsets[columns, rows] = np.arange(len(rows))
        self._entries = grid((Member(self.variable, k, 1.0) for k in range(len(rows))), [len(rows)])[self._offsets]

    @property
    def val(self) -> Numbers | None:
        values = self.variable._attribute("val")
        return None if np.isnan(values).any() else values[self._offsets]

    def __getitem__(self, key: Any) -> Any:
        """As for any variable, elements may stand for labels: ``X[i, i] == 1``."""
        is_block = isinstance(key, tuple) and any(isinstance(item, slice) for item in key)
        if is_block or self._domain.offset(key) is not None or not (reference := self._reference(key))._free:
            return super().__getitem__(key)
        axes = axes_of(reference._free)
        offsets = self._offsets.ravel()[reference._places()].reshape([len(axis) for axis in axes])
        part = Part(tuple(reference._free), offsets[np.ix_(*(axis.groups for axis in axes))])
        return VariableReference(self.variable, 0, (part,), reference._free, key)

    def __setitem__(self, key: Any, value: Any) -> None:
        raise ModelError(f"the entries of {self!r} are variables: constrain one with ==, or call its .fix()")


class PSD:
    """The constraint that a symmetric matrix has no negative eigenvalue.

    It takes a `SymmetricMatrix`, a result of arithmetic on one, or nested lists. An element left open in
    the entries means "for all".
    """

    #: The latest result, and the position there of the first matrix.
    _solved: tuple[Result, int] | None = None

    def __init__(self, matrix: Any) -> None:
        self._source = source_line()
        self._fault: str | None = None
        try:
            own = matrix if isinstance(matrix, SymmetricMatrix) else SymmetricMatrix(_square(matrix, "the matrix"))
        except ModelError as error:
            # It is raised once the constraint has a name.
            own, self._fault = SymmetricMatrix(0), str(error)
        self._name, self._entries = own.name, own._entries.copy()
        self._labels = [str(label) for label in own._domain.factors[0]]
        self._axes = axes_of(own._open)

    @property
    def _count(self) -> int:
        return math.prod(map(len, self._axes))

    def _read(self, listing: str) -> Numbers | None:
        if self._solved is None or not (matrices := getattr(self._solved[0], listing)):
            return None
        own = matrices[self._solved[1] :][: self._count]
        return np.array(own, np.float64).reshape(*map(len, self._axes), *self._entries.shape)

    @property
    def val(self) -> Numbers | None:
        """The matrix at the latest solve. Each open element adds a dimension in front."""
        return self._read("_matrix_values")

    @property
    def dual(self) -> Numbers | None:
        """The dual matrix at the latest solve, shaped as `val`."""
        return self._read("_matrix_duals")

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_solved"}

    def __repr__(self) -> str:
        return f"PSD({self._name or f'order {len(self._entries)}'})"
