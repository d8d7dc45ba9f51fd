"""The maximum of the least of many affine functions, from arrays."""

from __future__ import annotations

from typing import Any

import numpy as np

from saiteki import solving
from saiteki.errors import ModelError
from saiteki.modeling import matrices
from saiteki.options import Options
from saiteki.progress import Callback
from saiteki.results.result import Result


def maximize_min(
    A: Any, b: Any = None, lb: Any = None, ub: Any = None, *, callback: Callback | None = None, **options: Any
) -> Result:
    """Maximises ``min(A @ x + b)`` within the bounds, by method "exponential" unless another is named.

    `A` is dense or SciPy sparse. `result.constraints` has one row a function: its value, its slack
    above the minimum, and as its dual the weight that certifies the gap.
    """
    (count, width), (rows, columns, values) = matrices.triplets(A, None, "A")
    if not count:
        raise ModelError("A has no rows, so there is no function to maximise")
    constants = matrices.vector(b, count, 0.0, "b")
    if np.isinf(constants).any():
        raise ModelError(f"b[{int(np.isinf(constants).argmax())}] is infinite")
    lower, upper = matrices.vector(lb, width, -np.inf, "lb"), matrices.vector(ub, width, np.inf, "ub")

    # One more variable stands for the minimum: level - A x <= b.
    ends = np.cumsum(np.bincount(rows, minlength=count))
    entries = np.insert(rows, ends, np.arange(count)), np.insert(columns, ends, width), np.insert(-values, ends, 1.0)
    cost, unlimited = np.append(np.zeros(width), 1.0), np.full(count, np.inf)
    bounds = np.append(lower, -np.inf), np.append(upper, np.inf)
    model = matrices.linear_model("max-min", (True, 0.0, cost), bounds, (-unlimited, constants), entries)
    solved = solving.solve_model(model, {"method": "exponential"} | Options(**options).to_dict(), callback)

    # The result speaks of the user's variables and functions alone.
    fields = dict(solved._fields)
    for name in ("x", "reduced_costs", "primal_ray"):
        fields[name] = fields[name] and fields[name][: 8 * width]
    level = -np.inf
    if solved.x is not None:
        level = solved.x[-1]
        fields["row_values"] = (level - np.frombuffer(fields["row_values"], "<f8") + constants).tobytes()
    sides = np.full(count, level), unlimited
    return Result(fields, matrices.linear_model("max-min", (True, 0.0, cost[:-1]), (lower, upper), sides))
