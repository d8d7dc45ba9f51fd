"""What a solve gives back."""

from __future__ import annotations

import os
from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any

from saiteki import _core
from saiteki.errors import FileError, LabelError
from saiteki.results import export
from saiteki.results.layout import Block, Layout
from saiteki.results.status import Reason, Status

if TYPE_CHECKING:
    import numpy as np
    import polars as pl
    from numpy.typing import NDArray

    from saiteki.results.frames import Numbers

#: The version of a pickled result. `__setstate__` reads every earlier one.
STORED_VERSION = 1


def _array(data: bytes | None) -> Numbers | None:
    import numpy as np

    return None if data is None else np.frombuffer(data, "<f8").copy()


class Result:
    """A verified answer: scalars as attributes, everything else as Polars frames.

    ``result[variable]`` and ``result["constraint name"]`` give one family with its labels.
    """

    def __init__(self, fields: dict[str, Any], model: _core.Model, layout: Layout | None = None) -> None:
        self._fields = fields
        self._model = model
        self._layout = layout or Layout()
        self.status = Status(fields["status"])
        self.reason = Reason(fields["reason"])
        #: In the user's sense, constant included. None unless there is a valid point.
        self.objective: float | None = fields["objective"]
        #: No valid point is better than this.
        self.bound: float | None = fields["bound"]
        self.gap: float | None = fields["gap"]
        #: The largest violation of anything hard, as the verifier measured it.
        self.violation: float | None = fields["violation"]
        #: The weighted violation of the soft constraints.
        self.penalty: float | None = fields["penalty"]
        self.method: str = fields["method"]
        self.seconds: float = fields["seconds"]
        self.iterations: int = fields["iterations"]
        self.nodes: int = fields["nodes"]
        self.evaluations: int = fields["evaluations"]
        #: What there is to know beyond the status, such as whose bounds cross.
        self.message: str | None = "; ".join(fields["messages"]) or None

    @cached_property
    def x(self) -> Numbers | None:
        """All variables, in declaration or file order."""
        return _array(self._fields["x"])

    @cached_property
    def objectives(self) -> Numbers | None:
        """The value of each objective."""
        return _array(self._fields["objectives"])

    @cached_property
    def solutions(self) -> list[Numbers]:
        """The improving points in the order found, for the methods that keep them."""
        return [x for x in map(_array, self._fields["solutions"]) if x is not None]

    @cached_property
    def farkas_ray(self) -> Numbers | None:
        """A multiplier for each constraint, which together prove the model infeasible."""
        return _array(self._fields["farkas_ray"])

    @cached_property
    def primal_ray(self) -> Numbers | None:
        """A direction in which the objective of an unbounded model improves without end."""
        return _array(self._fields["primal_ray"])

    def _squares(self, flat: list[Any]) -> list[Numbers]:
        return [values.reshape(order, order) for values, (_, order) in zip(flat, self._model.matrix_shapes())]

    @cached_property
    def _matrix_values(self) -> list[Numbers]:
        return [] if self.x is None else self._squares(self._model.matrix_values(self.x))

    @cached_property
    def _matrix_duals(self) -> list[Numbers]:
        return self._squares([_array(data) for data in self._fields.get("dual_matrices", ())])

    def _by_name(self, matrices: list[Numbers]) -> dict[str, Numbers]:
        named: dict[str, Numbers] = {}
        for position, ((name, _), matrix) in enumerate(zip(self._model.matrix_shapes(), matrices)):
            named[f"{name}#{position}" if name in named else name] = matrix
        return named

    @cached_property
    def matrices(self) -> dict[str, Numbers]:
        """The matrix of each PSD constraint at `x`, by the constraint's name."""
        return self._by_name(self._matrix_values)

    @cached_property
    def dual_matrices(self) -> dict[str, Numbers]:
        """The dual of each PSD constraint. For an infeasible model, its share of the proof."""
        return self._by_name(self._matrix_duals)

    @cached_property
    def _variable_columns(self) -> dict[str, Numbers | None]:
        return {
            name: _array(self._fields[field]) for name, field in [("value", "x"), ("reduced_cost", "reduced_costs")]
        }

    @cached_property
    def _row_columns(self) -> dict[str, Numbers | None]:
        import numpy as np

        values, (lower, upper) = _array(self._fields["row_values"]), self._bounds("row_").values()
        slack = None
        if values is not None and lower is not None and upper is not None:
            with np.errstate(invalid="ignore"):
                slack = np.minimum(values - lower, upper - values)
        return {"value": values, "slack": slack, "dual": _array(self._fields["duals"])}

    def _bounds(self, prefix: str) -> dict[str, Numbers | None]:
        return {side: _array(self._model.numbers(prefix + side)) for side in ("lower", "upper")}

    @cached_property
    def variables(self) -> pl.DataFrame:
        """name, value, reduced_cost, lower, upper: one row a variable, in model order."""
        from saiteki.results import frames

        return frames.whole(self._model.variable_names(None), self._variable_columns | self._bounds(""))

    @cached_property
    def constraints(self) -> pl.DataFrame:
        """name, value, slack, dual, lower, upper: one row a constraint, in model order."""
        from saiteki.results import frames

        return frames.whole(self._model.row_names(None), self._row_columns | self._bounds("row_"))

    def _table(self, name: str) -> pl.DataFrame:
        from saiteki.results import frames

        return frames.unpack(name, self._fields["tables"].get(name))

    def _table_with_origins(self, name: str) -> pl.DataFrame:
        from saiteki.results import frames

        return frames.with_origins(self._table(name), self._layout)

    @cached_property
    def history(self) -> pl.DataFrame:
        """The objective and the bound over time, with the source of each solution."""
        return self._table("history")

    @cached_property
    def iis(self) -> pl.DataFrame:
        """Constraints and bounds that conflict. Empty unless the model is infeasible."""
        return self._table_with_origins("iis")

    @cached_property
    def violations(self) -> pl.DataFrame:
        """The constraints that `x` violates, hard ones first, with their amounts and penalties."""
        return self._table_with_origins("violations")

    @property
    def infeasibility(self) -> float | None:
        """The least total violation of the members of `iis`."""
        violations = self.iis["violation"]
        return float(violations.sum()) if violations.count() else None

    @cached_property
    def permutation(self) -> NDArray[np.int64] | None:
        """For quadratic assignment: facility i goes to place ``permutation[i]``, counted from zero."""
        return self._table("assignment")["place"].to_numpy().copy() if "assignment" in self._fields["tables"] else None

    @cached_property
    def schedule(self) -> pl.DataFrame:
        """activity, mode, start, end: one row an activity, in model order. Empty without activities."""
        from saiteki.results import frames

        return frames.schedule(self._table("schedule"), self._layout)

    def __getattr__(self, name: str) -> pl.DataFrame:
        # The frames that only some methods make.
        if not name.startswith("_") and name in self._fields["tables"]:
            return self._table(name)
        raise AttributeError(f"this result has no '{name}'")

    def __getitem__(self, item: Any) -> pl.DataFrame:
        """The frame of one variable or constraint, given as the object or by name."""
        import polars as pl

        from saiteki.results import frames

        key = getattr(item, "_key", None)
        by_name = isinstance(item, str)
        for blocks, columns in [
            (self._layout.rows, "_row_columns"),
            (self._layout.variables, "_variable_columns"),
        ]:
            found = [block for block in blocks if (block.name == item if by_name else block.key == key)]
            if found:
                families = [frames.family(block, getattr(self, columns)) for block in found]
                return pl.concat(families, how="diagonal_relaxed") if len(found) > 1 else families[0]
        if hasattr(item, "_fault") or (by_name and item in dict(self._model.matrix_shapes())):
            raise LabelError(f"{item!r} is a PSD constraint: see its .val and .dual, or result.matrices")
        if not by_name:
            raise LabelError(f"{item!r} is not a variable or constraint of the solved problem")
        for table in (self.constraints, self.variables):
            if (row := table.filter(pl.col("name") == item)).height:
                return row.drop("name", "lower", "upper")
        raise LabelError(f"the solved problem has no constraint or variable named '{item}'")

    def to_json(self) -> str:
        """One strict JSON object: the scalar fields, and `variables` by name."""
        return export.to_json(self)

    def write(self, path: str | os.PathLike[str]) -> None:
        """Saves the answer atomically, in the format that the extension names."""
        export.write(self, path)

    def plot(self, kind: str = "auto", *, axes: str | Sequence[str] | None = None, color: str | None = None) -> Any:
        """A plotly figure: `convergence`, `bounds`, `pareto`, `parallel`, `gantt`, `values` or `conflict`.

        `axes` names the columns of a front, or the horizontal axis of a history. `color` is a column of a front.
        """
        from saiteki.plots import figures

        return figures.plot(self, kind, axes, color)

    def _repr_html_(self) -> str:
        from saiteki.plots import notebook

        return notebook.of_result(self)

    def __str__(self) -> str:
        return export.summary(self)

    def __repr__(self) -> str:
        return f"Result(status='{self.status}', objective={self.objective}, method='{self.method}')"

    def __getstate__(self) -> dict[str, Any]:
        # Built-in types and the model's own versioned bytes, so no class of ours is frozen in.
        return {
            "version": STORED_VERSION,
            "fields": self._fields,
            "model": self._model.__getnewargs__()[0],
            "layout": [[tuple(block) for block in blocks] for blocks in self._layout],
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        if state["version"] > STORED_VERSION:
            raise FileError(f"this result has format version {state['version']}: upgrade saiteki to read it")
        layout = Layout(*([Block(*block) for block in blocks] for blocks in state["layout"]))
        Result.__init__(self, state["fields"], _core.Model(state["model"]), layout)
