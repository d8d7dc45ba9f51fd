"""The result of a black-box search, and its printed summary."""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING

from saiteki.results import export
from saiteki.results.result import Result

if TYPE_CHECKING:
    import polars as pl

#: A variable is at a bound if it lies within this share of its range from it.
AT_BOUND = 1e-3
PROFILE_WIDTH = 21
#: The summary shows this many objectives, constraints and variables.
SHOWN = 30


def bounds_profile(value: float, lower: float, upper: float) -> str:
    """Where a value lies between its bounds: `XL` or `XU` at a bound, else `x` on a line."""
    if lower == upper:
        return "fixed"
    share = (value - lower) / (upper - lower)
    if share <= AT_BOUND:
        return "XL".ljust(PROFILE_WIDTH, "_")
    if share >= 1 - AT_BOUND:
        return "XU".rjust(PROFILE_WIDTH, "_")
    return ("_" * int(share * PROFILE_WIDTH) + "x").ljust(PROFILE_WIDTH, "_")


def _section(title: str, rows: list[tuple[str, float, str]], count: int) -> list[str]:
    width = max((len(name) for name, _, _ in rows), default=0)
    lines = [f"  {name:<{width}}  {value:>17.10g}  {note}".rstrip() for name, value, note in rows]
    if count > len(rows):
        lines.append(f"  ... and {count - len(rows):,} more")
    return ["", title, *lines] if lines else []


class BlackBoxResult(Result):
    """With several objectives, `x` and `objectives` are those of the compromise, and `objective` is its first."""

    @property
    def progress(self) -> float | None:
        """Falls whenever the Pareto front gains. With one weighted objective, it is that objective."""
        value: float | None = self._fields["progress"]
        return value

    @cached_property
    def improvements(self) -> pl.DataFrame:
        """One row for each change of the answer."""
        return self._table("history")

    @cached_property
    def history(self) -> pl.DataFrame:
        """Every evaluation if the run wrote them to a file, else the improvements."""
        import polars as pl

        path = self._fields["history_file"]
        return self.improvements if path is None else pl.read_parquet(path, glob=False)

    @cached_property
    def pareto(self) -> pl.DataFrame:
        """The feasible points that no other dominates: objectives, constraints, variables."""
        return self._table("pareto")

    def __str__(self) -> str:
        lines = [export.summary(self)]
        if self.x is None or self.objectives is None:
            return lines[0]
        if len(self.objectives) > 1:
            lines.append(f"{'pareto':<12}{self.pareto.height} points")
            named = zip(self._model.objective_names()[:SHOWN], self.objectives)
            lines += _section("objectives", [(name, value, "") for name, value in named], len(self.objectives))
        rows = self.constraints.head(SHOWN).select("name", "value", "upper").rows()
        constraints = [(name, value, "= 0" if upper == 0 else ">= 0") for name, value, upper in rows]
        rows = self.variables.head(SHOWN).select("name", "value", "lower", "upper").rows()
        variables = [(name, value, bounds_profile(value, lower, upper)) for name, value, lower, upper in rows]
        lines += _section("constraints", constraints, self.constraints.height)
        return "\n".join(lines + _section("variables and bounds profile", variables, len(self.x)))
