"""Lines the user's data up with a domain: from a scalar, dict, array, frame, file or expression."""

from __future__ import annotations

import itertools
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from saiteki.datafiles.file import DataFile, as_file
from saiteki.datafiles.joining import Component, Join
from saiteki.errors import LabelError, ModelError
from saiteki.modeling import evaluation
from saiteki.modeling.elements import Element
from saiteki.modeling.expressions import Expression, as_number
from saiteki.modeling.indexing import Domain, flat_key
from saiteki.modeling.indices import all_joined, describe, without
from saiteki.modeling.sets import is_frame, label_array, plain

Column = NDArray[Any]


def aligned(
    value: Any, domain: Domain, owner: str, default: Any = None, column: str | None = None, name: str | None = None
) -> Column:
    """One number (or label) for each member of `domain`, flat.

    `owner` is named in errors. A file's sheet or column that is called `name` is preferred to its others.
    """
    if type(value).__name__ == "LazyFrame":
        value = value.collect()
    if isinstance(value, Expression):
        values = _from_expression(value, domain, owner)
    elif (file := as_file(value)) is not None:
        values = _from_file(file, domain, owner, default, column, name)
    elif is_frame(value) or (hasattr(value, "reset_index") and _has_labels(value, domain)):
        values = _scattered(*_from_frame(value, domain, owner, column), domain, owner, default)
    elif isinstance(value, Mapping):
        values = _scattered(*_from_mapping(value, domain, owner), domain, owner, default)
    elif callable(value):
        keys = itertools.product(*(zip(*factor._labels) for factor in domain.factors))
        values = _as_column([value(*itertools.chain(*key)) for key in keys])
    elif isinstance(value, str) or not hasattr(value, "__len__") or getattr(value, "ndim", 1) == 0:
        values = _as_column([value.item() if isinstance(value, np.ndarray) else value]).repeat(domain.size)
    else:
        values = _from_array(value, domain, owner)
    return _without_nulls(values, domain, owner, default)


def _as_column(items: Sequence[Any]) -> Column:
    """Floats if every item is a number or null, and objects otherwise."""
    kinds = set(map(type, items))
    if kinds <= {int, float, bool, type(None)}:
        return np.array(items, dtype=np.float64)
    items = [None if type(item).__name__ in ("NAType", "NaTType") else item for item in items]
    if all(item is None or as_number(item) is not None for item in items):
        return np.array([np.nan if item is None else as_number(item) for item in items])
    return np.fromiter(
        (item.item() if isinstance(item, np.generic) else item for item in items),
        object,
        len(items),
    )


def _without_nulls(values: Column, domain: Domain, owner: str, default: Any) -> Column:
    if values.dtype == object:
        if any(isinstance(item, Expression) for item in values):
            raise ModelError(f"{owner} takes plain data, but got a collection of expressions")
        nulls = np.fromiter((item is None or item != item for item in values), bool, len(values))
    else:
        nulls = np.isnan(values)
    if not nulls.any():
        return values
    if default is None:
        place = f" at {domain.key_at(int(nulls.argmax()))!r}" if domain.dim else ""
        raise ModelError(f"{owner} is null or NaN{place}")
    values = values.astype(object if as_number(default) is None else values.dtype)
    values[nulls] = default
    return values


def _from_expression(value: Expression, domain: Domain, owner: str) -> Column:
    if value._varying:
        raise ModelError(f"{owner} cannot depend on variables")
    own = all_joined(element._free for element in domain.elements)
    if without(value._free, own) and getattr(value, "_domain", domain).dim == domain.dim and hasattr(value, "get"):
        # A parameter over other elements is joined by label.
        value = value[domain.elements]  # type: ignore[index]
    if extra := without(value._free, own):
        raise ModelError(f"{owner} depends on {describe(extra)}, which is not among its indices")
    if isinstance(value, Element):
        value = value._node()
    table = evaluation.labels_over(value, [element._index for element in domain.elements])
    for position, element in enumerate(domain.elements):
        if element._index in value._free and len(element._axis) < len(element._index):
            table = table.take(element._axis.representatives, axis=position)
    return np.array(np.broadcast_to(table, domain.shape)).ravel()


def _from_file(
    file: DataFile, domain: Domain, owner: str, default: Any, column: str | None, name: str | None
) -> Column:
    components = [Component(title, labels) for axis in domain.labels for title, labels in axis]
    narrowed = any(element._index.parents for element in domain.elements)
    origin, keys, items = Join(file, components, name, column, narrowed).entries(required=default is None)
    if not domain.dim and len(items) > 1:
        raise ModelError(f"{origin}: {owner} has no index, but the table has {len(items):,} rows")
    return _scattered([label_array(key) for key in keys], _as_column(items), domain, f"{origin}: {owner}", default)


def _from_array(value: Any, domain: Domain, owner: str) -> Column:
    try:
        array = value.toarray() if hasattr(value, "toarray") else np.asarray(value)
        if array.dtype.kind not in "biuf":
            array = np.array(plain(value), dtype=object)
    except ValueError:
        raise ModelError(f"the rows of {owner} differ in length") from None
    if array.shape != domain.shape and _product_shape(domain) != array.shape:
        raise ModelError(f"{owner} has shape {array.shape}, but its index has shape {domain.shape}")
    return _as_column(array.ravel().tolist()) if array.dtype == object else array.astype(np.float64).ravel()


def _product_shape(domain: Domain) -> tuple[int, ...] | None:
    """The shape by components, if the sets of tuples are whole products in order."""
    shape: list[int] = []
    for factor in domain.factors:
        sides = [list(dict.fromkeys(labels)) for labels in factor._labels]
        if np.prod([len(side) for side in sides]) != len(factor) or list(itertools.product(*sides)) != list(
            zip(*factor._labels)
        ):
            return None
        shape += map(len, sides)
    return tuple(shape)


def _from_mapping(value: Mapping[Any, Any], domain: Domain, owner: str) -> tuple[list[Column], Column]:
    keys, items = list(value), list(value.values())
    while items and all(isinstance(item, Mapping) for item in items):
        keys = [(key, inner) for key, item in zip(keys, items) for inner in item]
        items = [inner for item in items for inner in item.values()]
    if domain.dim == 1 and not any(isinstance(key, tuple | np.generic) for key in keys):
        return [label_array(keys)], _as_column(items)
    flat = [flat_key(key) for key in keys]
    for key in flat:
        if len(key) != domain.dim:
            raise ModelError(f"{owner} has the key {tuple(key)!r}, but its index has {domain.dim} components")
    return [label_array([key[k] for key in flat]) for k in range(domain.dim)], _as_column(items)


def _has_labels(table: Any, domain: Domain) -> bool:
    """Whether a pandas index holds labels, as against the row numbers that nobody chose."""
    index = table.index
    if any(name is not None for name in index.names) or index.dtype.kind not in "iu":
        return True
    if is_frame(table):
        # Labels of the last index as column heads leave the rows' labels to the pandas index.
        heads = set(domain.factors[-1]._labels[-1]) if domain.dim == 2 else set()
        return (len(table.columns) <= domain.dim and not set(table.columns) & set(domain.names)) or set(
            table.columns
        ) <= heads
    return type(index).__name__ != "RangeIndex" or (domain.dim == 1 and set(index) == set(domain.factors[0]))


def _from_frame(frame: Any, domain: Domain, owner: str, column: str | None) -> tuple[list[Column], Column]:
    columns: dict[Any, list[Any]] = {}
    if hasattr(frame, "reset_index") and _has_labels(frame, domain):
        for level, name in enumerate(frame.index.names):
            columns[("index", level) if name is None else name] = plain(frame.index.get_level_values(level))
    if is_frame(frame):
        columns |= {name: plain(frame[name]) for name in frame.columns}
    else:
        columns[column or "value"] = plain(frame)

    named = [name if name in columns and domain.names.count(name) == 1 else None for name in domain.names]
    others = [name for name in columns if name not in named and name != column]
    if column is None and (wide := _from_wide_frame(columns, named, others, domain)):
        return wide
    if len(others) < named.count(None) + (column is None) or (column is not None and column not in columns):
        wanted = ", ".join(name or "a label" for name in domain.names)
        raise ModelError(
            f"{owner} needs the columns {wanted} and {column or 'a value'}, but the frame has {list(columns)}"
        )
    key_names = [others.pop(0) if name is None else name for name in named]
    if column is None:
        candidates = others if len(others) == 1 else [name for name in others if name == "value"]
        if not candidates:
            raise ModelError(f"{owner} could take its values from any of the columns {others}: choose with column=")
        column = candidates[0]
    for name in key_names:
        for row, label in enumerate(columns[name]):
            if label is None or type(label).__name__ == "NAType" or label != label:
                raise ModelError(f"{owner} has a null label in column '{name}', row {row}")
    return [label_array(columns[name]) for name in key_names], _as_column(columns[column])


def _from_wide_frame(
    columns: dict[Any, list[Any]], named: list[str | None], others: list[Any], domain: Domain
) -> tuple[list[Column], Column] | None:
    """A table with one column for each label of the last index."""
    if domain.dim < 2 or named[-1] is not None:
        return None
    labels = {str(label): label for label in domain.factors[-1]._labels[-1]}
    heads = others[named[:-1].count(None) :]
    if not heads or not all(str(head) in labels for head in heads):
        return None
    unnamed = iter(others)
    keys = [columns[next(unnamed) if name is None else name] * len(heads) for name in named[:-1]]
    keys.append([labels[str(head)] for head in heads for _ in columns[head]])
    return [label_array(key) for key in keys], _as_column([item for head in heads for item in columns[head]])


def _scattered(keys: list[Column], items: Column, domain: Domain, owner: str, default: Any) -> Column:
    """The items at their keys' places. Missing, repeated and unknown keys are named."""

    def key(row: int) -> str:
        labels = [column[row : row + 1].tolist()[0] for column in keys]
        return repr(labels[0] if len(labels) == 1 else tuple(labels))

    places = np.broadcast_to(domain.locate(keys), items.shape)
    known = places >= 0
    counts = np.bincount(places[known], minlength=domain.size)
    faults = []
    if (counts > 1).any():
        faults.append(f"has the key {domain.key_at(int(counts.argmax()))!r} more than once")
    if default is None and not counts.all():
        more = int((counts == 0).sum()) - 1
        faults.append(f"has no value for {domain.key_at(int(counts.argmin()))!r}" + f" and {more:,} more" * (more > 0))
    # A narrowed element is meant to leave some of the data out.
    if not known.all() and not any(element._index.parents for element in domain.elements):
        faults.append(f"has the key {key(int(known.argmin()))}, which is not in its index")
    if faults:
        raise LabelError(f"{owner} {', and '.join(faults)}")
    values = np.full(domain.size, np.nan, dtype=items.dtype)
    values[places[known]] = items[known]
    return values
