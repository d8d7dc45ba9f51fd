"""Quadratic assignment from matrices."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from saiteki import _core, solving
from saiteki.errors import ModelError
from saiteki.options import Options
from saiteki.progress import Callback
from saiteki.results.result import Result


def _square(value: Any, name: str, size: int | None) -> NDArray[np.float64]:
    try:
        matrix = np.array(value.toarray() if hasattr(value, "toarray") else value, dtype=np.float64, order="C")
    except (TypeError, ValueError) as error:
        raise ModelError(f"{name} is not a matrix of numbers: {error}") from None
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1] or not matrix.size:
        raise ModelError(f"{name} has shape {matrix.shape}, but it must be a square matrix with at least one row")
    if size not in (None, len(matrix)):
        raise ModelError(f"{name} has shape {matrix.shape}, but flow has shape {(size, size)}")
    if not np.isfinite(matrix).all():
        row, column = np.argwhere(~np.isfinite(matrix))[0]
        entry = matrix[row, column]
        raise ModelError(f"{name}[{row}, {column}] is {'NaN' if np.isnan(entry) else entry}")
    return matrix


def _model(flow: Any, distance: Any, linear: Any, start: Any = None) -> _core.Model:
    flow = _square(flow, "flow", None)
    size = len(flow)
    distance = _square(distance, "distance", size)
    linear = np.empty(0) if linear is None else _square(linear, "linear", size)
    if start is not None and sorted(np.ravel(start).tolist()) != list(range(size)):
        raise ModelError(f"start must be a permutation of 0 to {size - 1}")
    places = [] if start is None else np.ravel(start).tolist()
    return _core.assignment_model(size, [flow.ravel(), distance.ravel(), linear.ravel()], places)


def solve_qap(
    flow: Any,
    distance: Any,
    linear: Any = None,
    *,
    start: Any = None,
    executor: Any = None,
    callback: Callback | None = None,
    **options: Any,
) -> Result:
    """Minimises ``sum(flow[i, k] * distance[p[i], p[k]]) + sum(linear[i, p[i]])`` over permutations p.

    The answer is `result.permutation`. `executor` is a `concurrent.futures` executor or a Dask
    client that works on the tree's nodes. The options are those of `Problem.solve`.
    """
    chosen = {"method": "qap"} | Options(**options).to_dict()
    return solving.solve_model(_model(flow, distance, linear, start), chosen, callback, executor=executor)


def qap_bound(
    flow: Any,
    distance: Any,
    linear: Any = None,
    *,
    bound: str = "newton_bracket",
    time_limit: float | None = None,
    iteration_limit: int | None = None,
    memory_limit: float | None = None,
) -> float:
    """A value that no permutation is below. It holds wherever a limit stops the work."""
    limits = {"time_limit": time_limit, "iteration_limit": iteration_limit, "memory_limit": memory_limit}
    return _core.assignment_bound(_model(flow, distance, linear), Options(bound=bound, **limits).to_dict())
