"""Checks what the user says about a black box, and what it returns for a block of points."""

from __future__ import annotations

import operator
from collections import Counter
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from saiteki.errors import ModelError, OptionError

Numbers = NDArray[np.float64]


class Shape(NamedTuple):
    objectives: int
    equalities: int
    inequalities: int

    @property
    def constraints(self) -> int:
        return self.equalities + self.inequalities

    @property
    def values(self) -> int:
        return self.objectives + self.constraints


def whole_number(name: str, value: Any, least: int) -> int:
    try:
        number = operator.index(value)
    except TypeError:
        number = least - 1
    if number < least:
        raise OptionError(f"{name} takes a whole number of at least {least}, not {value!r}")
    return number


def _numbers(what: str, values: Any) -> Numbers:
    try:
        return np.asarray(values, dtype=np.float64)
    except (TypeError, ValueError, OverflowError) as error:
        raise ModelError(f"{what} must be numbers, in rows of equal length ({error})") from None


def variables(bounds: Any, integrality: Any) -> tuple[Numbers, Numbers, NDArray[np.bool_]]:
    """The lower bounds, the upper bounds, and which variables are integer."""
    if hasattr(bounds, "lb") and hasattr(bounds, "ub"):
        bounds = np.column_stack(np.broadcast_arrays(bounds.lb, bounds.ub))
    pairs = _numbers("bounds", list(bounds) if hasattr(bounds, "__next__") else bounds)
    if pairs.ndim != 2 or pairs.shape[1] != 2 or not len(pairs):
        raise ModelError(f"bounds must be one (lower, upper) pair for each variable, not of shape {pairs.shape}")
    flags = _numbers("integrality", 0 if integrality is None else integrality)
    if flags.shape not in ((), (len(pairs),)):
        raise ModelError(f"integrality has {flags.size} entries for {len(pairs)} variables")
    if not np.isin(flags, (0, 1)).all():
        raise ModelError("integrality takes 0 for a continuous variable and 1 for an integer")
    return pairs[:, 0], pairs[:, 1], np.broadcast_to(flags, len(pairs)) == 1


def starts(x0: Any) -> list[list[float]]:
    points = np.empty((0, 0)) if x0 is None else np.atleast_2d(_numbers("x0", x0))
    if points.ndim > 2:
        raise ModelError(f"x0 must be one point or a list of points, not of shape {points.shape}")
    return [point.tolist() for point in points]


def column_names(groups: Sequence[tuple[str, str, int, Sequence[str] | None]]) -> list[str]:
    """Joins groups, each (keyword, letter of its default names, length, names given)."""
    names: list[str] = []
    for keyword, letter, count, given in groups:
        if given is None:
            names += [f"{letter}{position}" for position in range(count)]
            continue
        own = [given] if isinstance(given, str) else [str(name) for name in given]
        if len(own) != count:
            raise ModelError(f"{keyword} has {len(own)} names, and {count} are needed")
        names += own
    if len(set(names)) < len(names):
        raise ModelError(f"the name '{Counter(names).most_common(1)[0][0]}' is used twice")
    return names


def _columns(what: str, given: Any, rows: int, width: int, source: str) -> Numbers:
    values = np.empty((rows, 0)) if given is None else _numbers(what, given)
    flat = values.ndim < 2 and values.size == rows * width and (min(rows, width) <= 1)
    if not flat and values.shape != (rows, width):
        raise ModelError(f"{what} has shape {values.shape}, but {rows} points with {source} need {(rows, width)}")
    return values.reshape(rows, width)


def block_values(f: Any, g: Any, rows: int, shape: Shape) -> Numbers:
    """One row for each point: its objectives, then its constraints."""
    counts = f"n_equalities={shape.equalities} and n_inequalities={shape.inequalities}"
    objectives = _columns("f", f, rows, shape.objectives, f"n_objectives={shape.objectives}")
    return np.hstack([objectives, _columns("g", g, rows, shape.constraints, counts)])


def returned_block(returned: Any, rows: int, shape: Shape) -> Numbers:
    """The same from what a vectorized function returned: `f`, or the tuple `(f, g)`."""
    if isinstance(returned, tuple | list) and len(returned) == 2 and (shape.constraints or isinstance(returned, tuple)):
        return block_values(returned[0], returned[1], rows, shape)
    return block_values(returned, None, rows, shape)
