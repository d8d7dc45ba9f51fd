"""`Problem` and `Result` as HTML, for notebooks. It needs no plotly, and its size does not grow with the model."""

from __future__ import annotations

import html
import math
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from saiteki.errors import SaitekiError
from saiteki.modeling.constraints import SemiHardConstraint, SoftConstraint
from saiteki.modeling.scheduling import ImmediatePrecedence, ResourceCapacity
from saiteki.modeling.statements import Rows
from saiteki.results import export

if TYPE_CHECKING:
    import polars as pl

    from saiteki.modeling.problem import Problem
    from saiteki.results.layout import Block
    from saiteki.results.result import Result

SHOWN_ROWS, SHOWN_COLUMNS, LONGEST_TEXT = 10, 12, 200
KINDS = ("continuous", "integer", "semi-continuous", "semi-integer", "discrete")
TIERS: dict[type, str] = {SoftConstraint: "soft", SemiHardConstraint: "semi-hard"}
STATUS_COLOURS = {"optimal": "#1a7f37", "locally_optimal": "#1a7f37", "feasible": "#9a6700"}


def _text(value: Any) -> str:
    if isinstance(value, float):
        return "" if math.isnan(value) else f"{value + 0.0:.8g}"
    text = "" if value is None else str(value)
    return html.escape(text if len(text) <= LONGEST_TEXT else text[:LONGEST_TEXT] + "…")


def _grid(head: Sequence[str], rows: Iterable[Sequence[Any]]) -> str:
    def line(tag: str, cells: Iterable[Any], models: Iterable[Any]) -> str:
        sides = ("left" if isinstance(model, str) else "right" for model in models)
        own = (
            f'<{tag} style="text-align:{side};padding:2px 8px">{_text(cell)}</{tag}>'
            for cell, side in zip(cells, sides)
        )
        return f"<tr>{''.join(own)}</tr>"

    rows = list(rows)
    top = f"<thead>{line('th', head, rows[0])}</thead>" if head and rows else ""
    return f'<table style="margin:4px 0">{top}<tbody>{"".join(line("td", row, row) for row in rows)}</tbody></table>'


def _section(title: str, head: Sequence[str], rows: Sequence[Sequence[Any]], count: int, unfolded: bool) -> str:
    if not count:
        return ""
    more = f"<small>and {count - len(rows):,} more</small>" * (count > len(rows))
    summary = f'<summary style="cursor:pointer">{title} ({count:,})</summary>'
    return f"<details{' open' * unfolded}>{summary}{_grid(head, rows)}{more}</details>"


def _frame(title: str, frame: pl.DataFrame, unfolded: bool = True, count: int | None = None) -> str:
    shown = frame.head(SHOWN_ROWS)
    shown = shown[[name for name in shown.columns[:SHOWN_COLUMNS] if shown[name].count()]]
    return _section(title, shown.columns, shown.rows(), frame.height if count is None else count, unfolded)


def _box(*parts: str) -> str:
    # The classes keep a dollar sign in a name from starting a formula.
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


def _variables(result: Result, unfolded: bool) -> str:
    if result.x is None:
        return ""
    few = len(result.x) <= SHOWN_ROWS
    positions = np.arange(len(result.x)) if few else np.flatnonzero(result.x)
    shown = positions[:SHOWN_ROWS].tolist()
    values = dict(zip(shown, result.x[shown].tolist()))
    for block in result._layout.variables:
        if block.symbols is not None:
            values |= {at: block.symbols[int(result.x[at])] for at in shown if block.start <= at < block.stop}
    rows = list(zip(result._model.variable_names(shown), values.values()))
    return _section("variables" if few else "nonzero variables", ("name", "value"), rows, len(positions), unfolded)


def _constraints(result: Result) -> str:
    count = result._model.row_count
    columns = {name: values[:SHOWN_ROWS].tolist() for name, values in result._row_columns.items() if values is not None}
    rows = list(zip(result._model.row_names(range(min(count, SHOWN_ROWS))), *columns.values()))
    return _section("constraints", ("name", *columns), rows, count, False) if columns else ""


def of_result(result: Result) -> str:
    colour = STATUS_COLOURS.get(result.status, "#cf222e")
    badge = f'<b style="background:{colour};color:#fff;padding:2px 8px;border-radius:4px">{result.status}</b>'
    scalars = [line.split(None, 1) for line in export.summary(result).splitlines()[1:] if " " in line.strip()]
    tables = []
    if result._fields["tables"].get("iis"):
        tables.append(_frame("in conflict", result.iis.select("name", "kind", "lower", "upper", "violation", "source")))
    if result._fields["tables"].get("schedule"):
        tables.append(_frame("schedule", result.schedule))
    if result.objectives is not None and len(result.objectives) > 1:
        named = list(zip(result._model.objective_names(), result.objectives.tolist()))
        tables.append(_section("objectives", ("name", "value"), named[:SHOWN_ROWS], len(named), True))
        tables.append(_frame("Pareto front", result._table("pareto"), False))
    tables.append(_frame("violations", result._table("violations").drop("position")))
    tables.append(_variables(result, unfolded=not result._fields["tables"].get("schedule")))
    return _box(f"<p>{badge}</p>", _grid((), scalars), *tables, _constraints(result))


def _indices(block: Block) -> str:
    names = (", ".join(name for name, _ in axis if name) for axis in block.axes)
    return " × ".join(f"{name} ({size:,})" if name else f"{size:,}" for name, size in zip(names, block.shape))


def _span(values: Any) -> str:
    low, high = values.min(initial=np.inf), values.max(initial=-np.inf)
    return "" if not len(values) else f"{low:g}" if low == high else f"{low:g} to {high:g}"


def _statement(relation: object) -> str:
    # These have no formula: the core measures their violation.
    return type(relation).__name__ if isinstance(relation, ResourceCapacity | ImmediatePrecedence) else repr(relation)


def of_problem(problem: Problem) -> str:
    title = f"<b>{_text(problem.name)}</b>"
    try:
        model, compiled = problem._model(), problem._compile()
    except SaitekiError as error:
        return _box(f"<p>{title}: {html.escape(str(error))}</p>")
    kinds = np.frombuffer(model.kinds(), np.uint8)
    lower, upper = (np.frombuffer(model.numbers(side), "<f8") for side in ("lower", "upper"))

    def described(own: Any) -> tuple[str, str, str]:
        names = [KINDS[kind] for kind in np.unique(kinds[own])]
        binary = names == ["integer"] and lower[own].min() >= 0 and upper[own].max() <= 1
        return "binary" if binary else ", ".join(names), _span(lower[own]), _span(upper[own])

    sizes = f"{model.variable_count:,} variables, {model.row_count:,} constraints, {model.nonzeros:,} nonzeros"
    parts = [f"<p>{title}: {problem.type.__name__}, {sizes}</p>"]
    goals = [(own.name, "max" if own.maximize else "min", repr(own.body)) for own in problem._objectives[:SHOWN_ROWS]]
    parts.append(_section("objectives", ("name", "sense", "expression"), goals, len(problem._objectives), True))
    if compiled is None:
        by_kind = [(int((kinds == kind).sum()), *described(kinds == kind)) for kind in np.unique(kinds)]
        return _box(*parts, _grid(("variables", "kind", "lower", "upper"), by_kind))
    blocks = compiled.layout.variables
    rows = [(own.name, _indices(own), *described(slice(own.start, own.stop))) for own in blocks[: 2 * SHOWN_ROWS]]
    parts.append(_section("variables", ("name", "index", "kind", "lower", "upper"), rows, len(blocks), True))
    relations = [own for own in problem._statements if isinstance(own, Rows)]
    stated = [
        (block.name, _indices(block), _statement(own.relation), TIERS.get(type(own.tier), ""))
        for own, block in zip(relations, compiled.layout.rows[: 2 * SHOWN_ROWS])
    ]
    head = ("name", "index", "statement", "tier" * any(row[3] for row in stated))
    return _box(*parts, _section("constraints", head, stated, len(relations), True))
