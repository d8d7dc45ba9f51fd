"""The keys of [Problem and Algorithm] and [Result], which also open the solution file."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator

from saiteki import _core
from saiteki.compat.nuorium import messages, methods
from saiteki.compat.nuorium.facts import Facts, number
from saiteki.compat.nuorium.methods import HEURISTICS, Family
from saiteki.results.status import Reason, Status

Entry = tuple[str, object]
_WIDTH = 61


def lines(entries: Iterable[Entry]) -> list[str]:
    """Each key with its value at the right margin. A value of None leaves the key out."""
    return [f"{key} {value!s:>{_WIDTH - len(key)}}" for key, value in entries if value is not None]


def problem(model: _core.Model, method: str) -> Iterator[Entry]:
    project = _core.outline(model)["project"]
    yield "PROBLEM_NAME", model.name or None
    yield "NUMBER_OF_VARIABLES", model.variable_count
    yield "(#INTEGER/DISCRETE)", sum(model.kinds().count(kind) for kind in (1, 3, 4)) or None
    yield "NUMBER_OF_FUNCTIONS", len(model.objective_names()) + model.row_count
    if project:
        keys = ("ACTIVITIES", "MODES", "RESOURCES", "PRECEDENCE", "IMPRECEDENCE", "GENERAL_CONSTRAINT")
        yield from zip((f"NUMBER_OF_{key}" for key in keys), (*project, model.row_count - sum(project[2:])))
    yield "PROBLEM_TYPE", "MAXIMIZATION" if model.maximize else "MINIMIZATION"
    yield "METHOD", methods.title(method)


def outcome(facts: Facts) -> Iterator[Entry]:
    result = facts.result
    status, error = messages.verdict(facts)
    yield "STATUS", status
    yield "ERROR_TYPE", error and messages.spell(error)
    if facts.family in HEURISTICS:
        yield "TERMINATE_REASON", result.reason
    if facts.objectives:
        yield "VALUE_OF_OBJECTIVE", number(facts.objectives[0])
    yield from _work(facts)
    if (residual := facts.residual) is not None:
        yield "RESIDUAL", number(residual)
    for key, amount in [("BOUND", facts.bound_infeasibility), ("CONSTRAINT", facts.constraint_infeasibility)]:
        if amount > facts.tolerance:
            yield f"{key}_INFEASIBILITY", number(amount)
    yield from _conflict(facts)
    yield "ELAPSED_TIME(sec.)", f"{result.seconds:.2f}"


def _work(facts: Facts) -> Iterator[Entry]:
    result, family = facts.result, facts.family
    threads = facts.options.get("threads", _core.core_count())
    if family in (Family.SIMPLEX, Family.TREE):
        is_simplex = methods.family(result.method, True) is Family.SIMPLEX
        yield "SIMPLEX_PIVOT_COUNT" if is_simplex else "ITERATION_COUNT", result.iterations
    else:
        yield "ITERATION_COUNT", result.iterations
    if family is Family.TREE:
        # The root counts.
        yield "PARTIAL_PROBLEM_COUNT", max(result.nodes, 1)
        yield "GAP", None if facts.gap is None else number(facts.gap)
        yield "THREADS", threads
    elif family in (Family.INTERIOR, Family.SQP):
        yield "FUNC_EVAL_COUNT", result.evaluations
        counts = [row["factorizations"] for row in facts.table("history") if row.get("factorizations", 0) > 0]
        if family is Family.INTERIOR and (counts or not result.iterations):
            yield "FACTORIZATION_COUNT", int(max(counts, default=0))
    elif family in HEURISTICS:
        rows = facts.violated_rows.values()
        yield "PENALTY", number(sum(row["amount"] if row["tier"] == "hard" else row["penalty"] for row in rows))
        yield "RANDOM_SEED", facts.options.get("seed", 0)
        yield "THREADS", threads


def _conflict(facts: Facts) -> Iterator[Entry]:
    result, members = facts.result, facts.conflict_rows + facts.conflict_bounds
    if members:
        total = sum(member["violation"] for member in members)
        yield "DETECTED_IIS_SIZE", len(facts.conflict_rows)
        yield "(#IIS_RELATED_VAR)", len(facts.conflict_variables)
        yield "INFEASIBILITY_OF_IIS", None if math.isnan(total) else number(total)
    elif result.status == Status.INFEASIBLE or result.reason == Reason.LOCAL_INFEASIBILITY:
        if not facts.options.get("iis", True):
            return
        if count := facts.outline["nonlinear_rows"]:
            # The manual's spelling.
            yield "NO_IIS_FOUND_BY", "NON_LINEARLITY"
            yield "(#NONLINEAR_CONSTR.)", count
        else:
            yield "NO_IIS_FOUND_BY", "TIME_LIMIT" if "time ran out" in (result.message or "") else "UNSETTLED"
