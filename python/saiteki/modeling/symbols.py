"""Labels that are not numbers. The core sees them only as codes, chosen for each comparison."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from saiteki.errors import LabelError, ModelError
from saiteki.modeling.expressions import (
    Expression,
    Operation,
    apply,
    as_expression,
    as_number,
    constant,
)
from saiteki.modeling.references import Data, DataReference, Term, VariableReference


def symbols_of(item: Any) -> NDArray[Any] | None:
    """The table of labels that `item` picks from, or None if it is a number."""
    if isinstance(item, Term | VariableReference):
        return item._source._symbols
    if isinstance(item, DataReference):
        values = item._source.values
    elif isinstance(item, Operation) and item._operator == "lookup":
        values = item._payload[1].values
    elif isinstance(item, Expression) or as_number(item) is not None:
        return None
    elif isinstance(item, str | bytes) or not hasattr(item, "__len__"):
        return np.fromiter([item], dtype=object)
    else:
        return None
    return values if values.dtype == object else None


def recoded(item: Any, codes: NDArray[np.float64]) -> Expression:
    """`item` with `codes` in place of its table of labels."""
    if isinstance(item, DataReference):
        return DataReference(Data(codes, item._source.name), item._offset, item._parts, item._free, item._key_text)
    if isinstance(item, Operation):
        keys, data, positions = item._payload
        return apply("lookup", *item._operands, payload=(keys, Data(codes, data.name), positions))
    if not isinstance(item, Expression):
        return constant(float(codes[0]))
    own, positions = apply("code", item), np.arange(len(codes), dtype=np.int64)
    if np.array_equal(codes, positions):
        return own
    return apply("lookup", own, payload=([positions.tolist()], Data(codes, None), positions))


def positions_in_table(item: Any, table: NDArray[Any]) -> Expression:
    return recoded(item, np.arange(len(table), dtype=np.float64))


def comparable(items: Sequence[Any], ordered: bool = False) -> list[Expression]:
    """The items as numbers that are equal (and, if asked, ordered) as their labels are."""
    items = [item._node() if isinstance(item, Expression) else item for item in items]
    found = [symbols_of(item) for item in items]
    if all(table is None for table in found):
        return [as_expression(item) for item in items]
    tables = [_table_of_numbers(item, items) if table is None else table for item, table in zip(items, found)]
    # A variable keeps its own codes, which are in the order of its domain.
    domains = [table for item, table in zip(items, tables) if isinstance(item, Term | VariableReference)]
    labels = list(dict.fromkeys(label for table in (*domains, *tables) for label in table))
    if domains:
        for item in items:
            if not isinstance(item, Expression) and not any(item in list(domain) for domain in domains):
                raise LabelError(f"{item!r} is not in the domain {list(domains[0])} of the variable")
    elif ordered:
        try:
            labels = sorted(label for label in labels if label is not None)
        except TypeError as error:
            raise ModelError(f"these labels have no order: {error}") from None
    # Zero is what a reference outside its set gives, so no label of data may have that code.
    code = {label: float(position + (not domains)) for position, label in enumerate(labels)}
    return [recoded(item, np.array([code.get(label, np.nan) for label in table])) for item, table in zip(items, tables)]


def _table_of_numbers(item: Any, others: Sequence[Any]) -> NDArray[Any]:
    """A set or domain may mix numbers and text, so a plain number or datum is a label too."""
    if isinstance(item, DataReference):
        return item._source.values.astype(object)
    if not isinstance(item, Expression) and as_number(item) is not None:
        return np.fromiter([item], dtype=object)
    raise ModelError(f"{' and '.join(map(repr, others[:2]))} cannot be compared: one is a number and the other is not")
