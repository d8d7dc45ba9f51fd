"""Parameters: the data of a model."""

from __future__ import annotations

from functools import cached_property
from typing import Any

from saiteki.errors import ModelError
from saiteki.modeling import data, indexing
from saiteki.modeling.expressions import Expression
from saiteki.modeling.indexing import Domain
from saiteki.modeling.indices import CLOSED, Free
from saiteki.modeling.references import Data, DataReference
from saiteki.modeling.sets import is_frame


class Parameter(Expression):
    """Numbers (or labels) for each member of `index`.

    `value` is a scalar, a dict, an array in the order of the index, a function of the labels, an
    expression of other parameters, or a table that is joined by label: a Polars or pandas frame, or the
    path of a CSV or Excel file. Keys that it lacks are an error unless there is a `default`. `column`
    picks among a table's columns.
    """

    _varying = False

    def __init__(
        self,
        index: Any = None,
        value: Any = None,
        name: str | None = None,
        *,
        default: Any = None,
        column: str | None = None,
    ) -> None:
        if value is None and default is None:
            raise ModelError(f"parameter '{name or 'unnamed'}' needs value= or default=")
        self.name = name
        self._domain = Domain(index)
        self._default, self._column = default, column
        self._data = Data(self._aligned(default if value is None else value), name)

    def _aligned(self, value: Any) -> data.Column:
        column = self._column
        if column is None and is_frame(value) and self.name in value.columns and self.name not in self._domain.names:
            column = self.name
        owner = f"parameter '{self.name}'" if self.name else "the parameter"
        return data.aligned(value, self._domain, owner, self._default, column, self.name)

    @property
    def value(self) -> Any:
        """A copy of the data as an array (or a scalar). Assign to it, and the next solve uses the new numbers."""
        values = self._data.values
        return values.reshape(self._domain.shape).copy() if self._domain.dim else values.item()

    @value.setter
    def value(self, value: Any) -> None:
        self._replace(self._aligned(value))

    def _replace(self, values: data.Column) -> None:
        if object in (values.dtype, self._data.values.dtype):
            raise ModelError(f"only numbers can be changed in place: make {self!r} anew to change its labels")
        # Replaced and never changed in place, since a solve on another thread may be reading it.
        self._data.values = Data(values, None).values

    def __setitem__(self, key: Any, value: Any) -> None:
        reference = self[key]
        if not isinstance(reference, DataReference):
            raise ModelError("a parameter cannot be assigned through a variable")
        values = self._data.values.copy()
        values[reference._places()] = data.aligned(value, Domain.over(reference._free), f"the value for {reference!r}")
        self._replace(values)

    def _reference(self, key: Any, strict: bool) -> Expression:
        components = self._domain.components(key, repr(self))
        if any(isinstance(item, Expression) and item._varying for item in components):
            return indexing.lookup(self._domain, self._data, components, repr(self), strict)
        return DataReference(
            self._data,
            *self._domain.resolve(components, repr(self), strict),
            key if components else None,
        )

    def __getitem__(self, key: Any) -> Expression:
        """``cost[i, j]``. With variables in the key it is a table look-up."""
        offset = self._domain.offset(key)
        return self._reference(key, True) if offset is None else DataReference(self._data, offset, (), CLOSED, key)

    def get(self, *key: Any) -> Expression:
        """As ``[...]``, but 0 for a key outside the index."""
        return self._reference(key, False)

    @cached_property
    def _whole(self) -> Expression:
        return self._reference(self._domain.elements, True)

    def _node(self) -> Expression:
        return self._whole

    @property
    def _free(self) -> Free:
        return self._whole._free

    def __repr__(self) -> str:
        return self.name or "parameter"
