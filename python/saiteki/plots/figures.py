"""`Result.plot`: chooses the figure that suits a result."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

import polars as pl

from saiteki import extras
from saiteki.datafiles.sheet import listed
from saiteki.errors import LabelError, OptionError
from saiteki.plots import charts
from saiteki.plots.charts import Figure

if TYPE_CHECKING:
    from saiteki.results.result import Result

#: The engines' own figures that measure a distance from being done.
RESIDUALS = (
    "residual",
    "primal_residual",
    "dual_residual",
    "complementarity",
    "violation",
    "hard",
    "semi_hard",
    "soft",
)
CLOCKS = ("seconds", "iterations", "nodes", "evaluations")


class Absent(Exception):
    """The result lacks what a kind of figure needs."""


def _table(result: Result, name: str, what: str) -> pl.DataFrame:
    table = result._table(name)
    if not table.height:
        raise Absent(what)
    return table


def _checked(names: Sequence[str | None], known: Sequence[str]) -> None:
    for name in names:
        if name is not None and name not in known:
            raise LabelError(f"this plot has no column {name!r}, but {listed(known)}")


def _history(result: Result) -> pl.DataFrame:
    return _table(result, "history", "history")


def _finite(history: pl.DataFrame, name: str) -> int:
    return history[name].is_finite().sum() if name in history.columns else 0  # type: ignore[return-value]


def _is_iterative(history: pl.DataFrame) -> bool:
    """Whether the rows are the steps of one descent, and not a series of ever better solutions."""
    return "improved" in history.columns and not history["improved"].any() and history["iterations"].n_unique() > 1


def _clock(history: pl.DataFrame, axes: Sequence[str], default: str) -> str:
    if len(axes) > 1:
        raise OptionError("this plot takes one column in axes=, for the horizontal axis")
    _checked(axes, [name for name in CLOCKS if name in history.columns])
    return axes[0] if axes else default


def _convergence(result: Result, axes: Sequence[str]) -> Figure:
    history = _history(result)
    if "bound" not in history.columns:
        # A black box has a row for each improvement, then its own columns. The last value holds to the end.
        own = ["evaluations", "seconds", "objective", "residual", "source"] + ["progress"] * _several(result)
        history = history.select(name for name in own if name in history.columns)
        ended = {"evaluations": result.evaluations, "seconds": result.seconds}
        last = history.tail(1).with_columns(
            pl.lit(value, history[name].dtype).alias(name) for name, value in ended.items()
        )
        history = pl.concat([history, last])
    default = "evaluations" if result.method == "aco" else "iterations" if _is_iterative(history) else "seconds"
    if default == "iterations" and not history["iterations"].is_sorted():
        default = "seconds"
    upper = [name for name in ["progress" if _several(result) else "objective"] if _finite(history, name)]
    lower = [name for name in RESIDUALS if _finite(history, name) and (history[name] > 0).any()]
    if not upper and not lower:
        raise Absent("objective values in its history")
    return charts.over_time(history, _clock(history, axes, default), upper, lower)


def _bounds(result: Result, axes: Sequence[str]) -> Figure:
    history = _history(result)
    if not _finite(history, "bound"):
        raise Absent("bound")
    upper = [name for name in ("objective", "bound") if _finite(history, name)]
    return charts.over_time(history, _clock(history, axes, "seconds"), upper, [])


def _several(result: Result) -> bool:
    return len(result._model.objective_names()) > 1


def _front(result: Result, axes: Sequence[str], color: str | None, parallel: bool) -> Figure:
    points = _table(result, "pareto", "Pareto front")
    objectives = points.columns[: len(result._model.objective_names())]
    _checked([*axes, color], points.columns)
    axes = axes or (objectives if len(objectives) > 1 or not parallel else points.columns[:20])
    if len(axes) < 2:
        raise OptionError("a front needs at least two columns: name them in axes=")
    if parallel or len(axes) > 3:
        return charts.parallel(points, axes, color)
    chosen = {} if result.x is None else dict(zip(result._model.variable_names(None), result.x.tolist()))
    chosen |= {name: value for name, value in result.constraints.select("name", "value").rows() if name not in chosen}
    chosen |= {} if result.objectives is None else dict(zip(objectives, result.objectives.tolist()))
    return charts.front(points, axes, color, chosen)


def _gantt(result: Result) -> Figure:
    _table(result, "schedule", "schedule")
    use = result._table("resource_use")
    return charts.gantt(result.schedule, use if use.height else None)


def _values(result: Result) -> Figure:
    if result.x is None or not len(result.x):
        raise Absent("point")
    if result.permutation is not None:
        return charts.assignment(result.permutation.tolist())
    largest = sorted((-abs(result.x)).argsort(kind="stable")[: charts.MOST_BARS].tolist())
    title = "value" + f" (the {len(largest)} largest of {len(result.x):,} variables)" * (len(largest) < len(result.x))
    return charts.bars(result._model.variable_names(largest), result.x[largest].tolist(), title)


def _conflict(result: Result) -> Figure:
    members = _table(result, "iis", "conflict")
    shown = members.sort("violation", descending=True, nulls_last=True, maintain_order=True).head(charts.MOST_BARS)
    names = [name + " (bound)" * (kind == "bound") for name, kind in shown.select("name", "kind").rows()]
    title = f"least violation that would resolve the conflict of these {members.height:,} members"
    return charts.bars(names, shown["violation"].to_list(), title)


def _suitable(result: Result) -> list[str]:
    """The kinds to try, best first."""
    history = result._table("history")
    kinds = ["gantt", "conflict"] + ["pareto"] * _several(result)
    if history.height > 1 or "bound" not in history.columns:
        kinds += ["bounds"] * (not _is_iterative(history)) + ["convergence"]
    return [*kinds, "values"]


def plot(result: Result, kind: str, axes: str | Sequence[str] | None, color: str | None) -> Any:
    graphs = extras.require("plotly.graph_objects", "plot")
    columns = [axes] if isinstance(axes, str) else list(axes or ())
    makers: dict[str, Callable[[], Figure]] = {
        "convergence": lambda: _convergence(result, columns),
        "bounds": lambda: _bounds(result, columns),
        "pareto": lambda: _front(result, columns, color, parallel=False),
        "parallel": lambda: _front(result, columns, color, parallel=True),
        "gantt": lambda: _gantt(result),
        "values": lambda: _values(result),
        "conflict": lambda: _conflict(result),
    }
    if kind not in ("auto", *makers):
        raise OptionError(f"kind takes 'auto', {listed(makers)}, not {kind!r}")
    for chosen in _suitable(result) if kind == "auto" else [kind]:
        try:
            figure = makers[chosen]()
            break
        except Absent as absent:
            if kind != "auto":
                raise OptionError(f"this result has no {absent}, so it has no '{kind}' plot") from None
    else:
        chosen, figure = "empty", charts.notice(result.message or "There is no point to show.")
    if color is not None and chosen not in ("pareto", "parallel"):
        raise OptionError(f"the '{chosen}' plot takes no color=")
    if columns and chosen in ("gantt", "values", "conflict", "empty"):
        raise OptionError(f"the '{chosen}' plot takes no axes=")
    title = f"{result.status} ({result.method})"
    if result.objective is not None and not _several(result):
        title += f", objective {result.objective:.10g}"
    figure["layout"] |= {"title": {"text": title}, "template": "plotly_white"}
    return graphs.Figure(figure)
