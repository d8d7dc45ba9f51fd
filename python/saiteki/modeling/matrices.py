"""Models as arrays, in both directions."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from saiteki import _core
from saiteki.errors import ModelError
from saiteki.extras import require

Numbers = NDArray[np.float64]
Triplets = tuple[NDArray[np.uint32], NDArray[np.uint32], Numbers]
_EMPTY: Triplets = (np.empty(0, np.uint32), np.empty(0, np.uint32), np.empty(0))


class Entries(NamedTuple):
    """A sparse matrix, for callers that do without SciPy."""

    shape: tuple[int, int]
    row: NDArray[np.int64]
    col: NDArray[np.int64]
    data: Numbers

    def tocoo(self) -> Entries:
        return self


def _floats(value: Any, name: str) -> Numbers:
    try:
        return np.asarray(value, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise ModelError(f"{name} is not an array of numbers: {error}") from None


def vector(value: Any, size: int, unset: float, name: str) -> Numbers:
    if isinstance(value, list | tuple):
        value = [unset if item is None else item for item in value]
    given = _floats(unset if value is None else value, name)
    if given.ndim and given.shape != (size,):
        raise ModelError(f"{name} has shape {given.shape}, but {size} entries are needed")
    if np.isnan(given).any():
        raise ModelError(f"{name}[{int(np.isnan(given).argmax())}] is NaN")
    return np.array(np.broadcast_to(given, size))


def triplets(matrix: Any, width: int | None, name: str) -> tuple[tuple[int, int], Triplets]:
    if hasattr(matrix, "tocoo"):
        sparse = matrix.tocoo()
        shape, rows, columns, values = (
            sparse.shape,
            sparse.row,
            sparse.col,
            _floats(sparse.data, name),
        )
    else:
        dense = _floats([] if matrix is None else matrix, name)
        dense = np.empty((0, width or 0)) if dense.shape == (0,) else np.atleast_2d(dense)
        if dense.ndim != 2:
            raise ModelError(f"{name} has shape {dense.shape}, but it must be a matrix")
        shape, used = dense.shape, dense != 0
        rows = np.broadcast_to(np.arange(shape[0], dtype=np.uint32)[:, None], shape)[used]
        columns = np.broadcast_to(np.arange(shape[1], dtype=np.uint32), shape)[used]
        values = dense[used]
    if len(shape) != 2 or width not in (None, shape[1]):
        raise ModelError(f"{name} has shape {shape}, but there are {width} variables")
    if not np.isfinite(values).all():
        bad = int(np.isfinite(values).argmin())
        raise ModelError(f"{name}[{rows[bad]}, {columns[bad]}] is {values[bad]}")
    return (shape[0], shape[1]), (np.asarray(rows, np.uint32), np.asarray(columns, np.uint32), values)


def model_from(arrays: dict[str, Any], name: str, maximize: bool, constant: float) -> _core.Model:
    """`arrays` holds the array arguments of `Problem.from_matrices`."""
    if arrays["c"] is not None:
        count = _floats(arrays["c"], "c").size
    else:
        count = triplets(arrays["Q"] if arrays["A"] is None else arrays["A"], None, "the matrix")[0][1]
    (row_count, _), matrix = triplets(arrays["A"], count, "A")
    (order, _), (first, second, weights) = triplets(arrays["Q"], count, "Q")
    if arrays["Q"] is not None and order != count:
        raise ModelError(f"Q has shape {(order, count)}, but it must be square")
    kinds = vector(arrays["integrality"], count, 0, "integrality")
    if not np.isin(kinds, (0, 1, 2, 3)).all():
        raise ModelError("integrality takes 0 (continuous), 1 (integer), 2 (semi-continuous) or 3 (semi-integer)")
    return _core.Model.from_matrices(
        name,
        (maximize, constant, vector(arrays["c"], count, 0, "c")),
        (
            vector(arrays["lb"], count, -np.inf, "lb"),
            vector(arrays["ub"], count, np.inf, "ub"),
            kinds.astype(np.uint8),
        ),
        (
            vector(arrays["row_lower"], row_count, -np.inf, "row_lower"),
            vector(arrays["row_upper"], row_count, np.inf, "row_upper"),
        ),
        matrix,
        (first, second, weights / 2),
    )


def linear_model(
    name: str,
    objective: tuple[bool, float, Numbers],
    bounds: tuple[Numbers, Numbers],
    sides: tuple[Numbers, Numbers],
    entries: Triplets = _EMPTY,
) -> _core.Model:
    """From checked arrays. `objective` is whether to maximise, the constant and the costs."""
    kinds = np.zeros(len(bounds[0]), np.uint8)
    return _core.Model.from_matrices(name, objective, (*bounds, kinds), sides, entries, _EMPTY)


def numbers_of(model: _core.Model, name: str) -> Numbers:
    return np.frombuffer(model.numbers(name), "<f8").copy()


def arrays_of(model: _core.Model) -> dict[str, Any]:
    sparse = require("scipy.sparse", "scipy")
    arrays, count = model.to_matrices(), model.variable_count
    values, columns, starts = arrays["A"]
    arrays["A"] = sparse.csr_matrix((values, columns.astype(np.int64), starts), shape=(model.row_count, count))
    first, second, weights = arrays.pop("products").reshape(-1, 3).T
    upper = sparse.csr_matrix((weights, (first.astype(np.int64), second.astype(np.int64))), shape=(count, count))
    return arrays | {
        "row_lower": numbers_of(model, "row_lower"),
        "row_upper": numbers_of(model, "row_upper"),
        "lb": numbers_of(model, "lower"),
        "ub": numbers_of(model, "upper"),
        "integrality": np.frombuffer(model.kinds(), np.uint8).astype(np.int64),
        "Q": upper + upper.T if len(weights) else None,
        "type": max if model.maximize else min,
    }
