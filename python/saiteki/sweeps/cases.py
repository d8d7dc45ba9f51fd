"""The cases of a sweep. They are numbered in grid order, and made only when they are due."""

from __future__ import annotations

import hashlib
import math
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import polars as pl

from saiteki.errors import OptionError
from saiteki.modeling.sets import is_frame, plain
from saiteki.sweeps.job import as_cell
from saiteki.sweeps.table import column

#: Cases are numbered in 32 bits.
MOST_CASES = 2**31 - 1
#: Rows of a frame that become Python values at one time.
_SLICE_ROWS = 4096


class _Factor:
    """Columns that vary together. `values` are the user's own objects, unless these came as a Polars frame."""

    def __init__(self, shown: pl.DataFrame, values: dict[str, list[Any]] | None = None) -> None:
        self.shown, self._values = shown, values

    @classmethod
    def of(cls, values: dict[str, list[Any]]) -> _Factor:
        return cls(pl.DataFrame([column(name, list(map(_shown, items))) for name, items in values.items()]), values)

    def take(self, places: list[int]) -> dict[str, list[Any]]:
        if self._values is None:
            return self.shown[places].to_dict(as_series=False)
        return {name: [items[place] for place in places] for name, items in self._values.items()}


def describe(value: Any) -> str:
    """A text for any object that is the same in every run."""
    return str(getattr(value, "__name__", None) or re.sub(r" at 0x[0-9a-fA-F]+", "", repr(value)))


def _shown(value: Any) -> Any:
    try:
        return as_cell(value)
    except TypeError:
        return describe(value)


def _axes(grid: Mapping[Any, Any]) -> list[_Factor]:
    factors = []
    for name, values in grid.items():
        if isinstance(values, str | bytes | Mapping | set | frozenset) or is_frame(values) or not _has_items(values):
            raise OptionError(f"grid[{name!r}] must be a list of values, not {type(values).__name__}")
        if isinstance(values, np.ndarray) and values.ndim == 2 and values.dtype == np.float64 and values.size:
            # One vector of data a case is common, and going through Python lists would be slow.
            shown = pl.Series(_name(name), values).cast(pl.List(pl.Float64)).to_frame()
            factors.append(_Factor(shown, {name: list(values)}))
        else:
            has_rows = isinstance(values, np.ndarray) and values.ndim > 1
            factors.append(_Factor.of({_name(name): list(values) if has_rows else plain(values)}))
    return factors


def _has_items(values: Any) -> bool:
    return isinstance(values, Iterable) and getattr(values, "ndim", 1) > 0


def _name(name: Any) -> str:
    if not isinstance(name, str):
        raise OptionError(f"the columns of a case are named by strings, not by {name!r}")
    return name


def _listed(cases: Any) -> _Factor:
    if isinstance(cases, pl.DataFrame | pl.LazyFrame):
        frame = cases.lazy().collect()
        if pl.Object not in frame.dtypes:
            return _Factor(frame)
        return _Factor.of(frame.to_dict(as_series=False))
    if is_frame(cases):
        return _Factor.of({_name(name): plain(cases[name]) for name in cases.columns})
    rows = list(cases) if _has_items(cases) else [cases]
    if not all(isinstance(row, Mapping) for row in rows):
        raise OptionError("cases takes a Polars or pandas frame or a list of dicts, and grid a dict of lists")
    for position, row in enumerate(rows):
        if row.keys() != rows[0].keys():
            raise OptionError(f"case {position} has the columns {list(row)}, but case 0 has {list(rows[0])}")
    if rows and not rows[0]:
        raise OptionError("the cases have no columns")
    return _Factor.of({_name(name): [row[name] for row in rows] for name in (rows[0] if rows else ())})


class Cases:
    """Each of `cases` with every combination of `grid`, whose last column runs fastest."""

    def __init__(self, grid: Any, cases: Any) -> None:
        self._factors = [] if cases is None else [_listed(cases)]
        if grid is not None:
            self._factors += _axes(grid) if isinstance(grid, Mapping) else [_listed(grid)]
        if not self._factors:
            raise OptionError("a sweep needs grid={name: values} or cases=frame")
        self.names = [name for factor in self._factors for name in factor.shown.columns]
        self._shape = [factor.shown.height for factor in self._factors]
        self.count = math.prod(self._shape)
        if self.count > MOST_CASES:
            raise OptionError(f"the grid has {self.count:,} cases, and a sweep takes at most {MOST_CASES:,}")

    def _places(self, numbers: Sequence[int]) -> Iterable[tuple[_Factor, list[int]]]:
        places = np.unravel_index(numbers, self._shape) if len(numbers) else [np.empty(0, np.intp)] * len(self._shape)
        return zip(self._factors, (each.tolist() for each in places))

    def arguments(self, numbers: Sequence[int]) -> dict[str, list[Any]]:
        """The values of these cases as `build` gets them, by column."""
        return {name: items for factor, places in self._places(numbers) for name, items in factor.take(places).items()}

    def columns(self, numbers: Sequence[int]) -> list[pl.Series]:
        """The same as they appear in the answer."""
        parts = [factor.shown[places] if places else factor.shown.clear() for factor, places in self._places(numbers)]
        return [series for part in parts for series in part]

    def distinct(self, name: str) -> list[Any]:
        factor = next(factor for factor in self._factors if name in factor.shown.columns)
        return factor.shown[name].unique(maintain_order=True).to_list()

    def digest(self) -> str:
        """Changes with any name, value or order. Stored in sweep folders, so it must stay as it is."""
        digest = hashlib.sha256()
        for factor in self._factors:
            digest.update(repr((factor.shown.columns, factor.shown.height)).encode())
            for part in factor.shown.iter_slices(_SLICE_ROWS):
                digest.update(repr(part.rows()).encode())
        return digest.hexdigest()
