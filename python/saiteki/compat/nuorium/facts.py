"""A result as plain lists, so that the screen and the solution file need neither NumPy nor Polars."""

from __future__ import annotations

import math
import struct
from collections.abc import Iterator
from functools import cached_property
from typing import TYPE_CHECKING, Any

from saiteki import _core
from saiteki.compat.nuorium import methods
from saiteki.compat.nuorium.methods import Family

if TYPE_CHECKING:
    from saiteki.results.result import Result


def numbers(data: bytes | None, code: str = "d") -> list[Any]:
    return list(struct.unpack(f"<{len(data) // 8}{code}", data)) if data else []


def number(value: float | None) -> str:
    """Ten digits, or all of a whole number."""
    if value is None:
        return "nan"
    return str(int(value)) if abs(value) < 1e15 and value == int(value) else f"{value:.10g}"


class Facts:
    def __init__(self, result: Result) -> None:
        fields = result._fields
        self.result, self.model = result, result._model
        self.options: dict[str, Any] = fields.get("options", {})
        self.tolerance: float = _core.check_option("feasibility_tolerance", self.options.get("feasibility_tolerance"))
        self.outline = _core.outline(self.model)
        self.family = methods.family(result.method, self.outline["continuous"] and not result.nodes)
        self.kinds = self.model.kinds()
        self.lower, self.upper, self.row_lower, self.row_upper = (
            numbers(self.model.numbers(name)) for name in ("lower", "upper", "row_lower", "row_upper")
        )
        # Each is empty where the result has none.
        self.x, self.row_values, self.objectives, self.duals, self.reduced_costs = (
            numbers(fields[name]) for name in ("x", "row_values", "objectives", "duals", "reduced_costs")
        )

    def table(self, name: str) -> list[dict[str, Any]]:
        codes = {"number": "d", "integer": "q"}
        packed = self.result._fields["tables"].get(name, ())
        columns = {title: numbers(data, codes[kind]) if kind in codes else data for title, kind, data in packed}
        return [dict(zip(columns, row)) for row in zip(*columns.values())]

    @cached_property
    def violated_rows(self) -> dict[int, dict[str, Any]]:
        """By position. Matrix constraints, which come after the rows, are left out."""
        return {row["position"]: row for row in self.table("violations") if row["position"] < len(self.row_lower)}

    @cached_property
    def conflict_rows(self) -> list[dict[str, Any]]:
        return [member for member in self.table("iis") if member["kind"] != "bound"]

    @cached_property
    def conflict_bounds(self) -> list[dict[str, Any]]:
        return [member for member in self.table("iis") if member["kind"] == "bound"]

    @cached_property
    def conflict_variables(self) -> list[int]:
        used = {member["position"] for member in self.conflict_bounds}
        for member in self.conflict_rows:
            _, terms, others = _core.row_terms(self.model, member["position"])
            used.update(others, *(factors for _, factors in terms))
        return sorted(used)

    @property
    def gap(self) -> float | None:
        objective, bound = self.result.objective, self.result.bound
        return None if objective is None or bound is None else abs(objective - bound)

    def excess(self, variable: int, value: float) -> float:
        """How far a value lies outside a variable's bounds."""
        excess: float = max(self.lower[variable] - value, value - self.upper[variable], 0.0)
        return min(excess, abs(value)) if self.kinds[variable] in (2, 3) else excess

    @cached_property
    def bound_infeasibility(self) -> float:
        return max((self.excess(variable, value) for variable, value in enumerate(self.x)), default=0.0)

    @property
    def constraint_infeasibility(self) -> float:
        return max((row["amount"] for row in self.table("violations") if row["tier"] == "hard"), default=0.0)

    @property
    def residual(self) -> float | None:
        """The largest violation, or dual times the distance (up to 1) from the bound that it belongs to."""
        if self.result.violation is None or self.family not in (Family.SIMPLEX, Family.INTERIOR, Family.SQP):
            return None
        return max([self.result.violation, *self._products()])

    def _products(self) -> Iterator[float]:
        sign = -1 if self.model.maximize else 1
        for columns in [
            (self.reduced_costs, self.x, self.lower, self.upper),
            (self.duals, self.row_values, self.row_lower, self.row_upper),
        ]:
            for dual, value, lower, upper in zip(*columns):
                if dual and not math.isnan(dual):
                    yield abs(dual) * min(abs(value - (lower if sign * dual > 0 else upper)), 1.0)
