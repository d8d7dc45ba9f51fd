"""The interior point, active-set and exponential methods, beside HiGHS and PIQP."""

from __future__ import annotations

import re
from dataclasses import replace
from pathlib import Path
from typing import Any

from benches.solvers import SAITEKI, highs, open_highs, outcome_of, saiteki_with, solve_options, solve_problem
from benches.suite import Instance, Outcome, Run, Settings, Solver, Suite, folders, timed
from benches.suites.lp import QUICK


def _interior(instance: Instance, settings: Settings) -> Outcome:
    """Also notes where another method took over."""
    import saiteki

    assert instance.path is not None
    problem = saiteki.read(instance.path)
    result, seconds = timed(lambda: problem.solve(**solve_options(settings)))
    outcome = outcome_of(result, seconds)
    if "took over" in (result.message or ""):
        outcome.work["taken_over"] = 1
    return outcome


def _take_overs(table: dict[str, dict[str, Run]]) -> list[str]:
    names = [name for name, run in table["saiteki"].items() if run.outcome.work.get("taken_over")]
    return [f"another method took over on {len(names)}: {' '.join(names)}"]


def _piqp(instance: Instance, settings: Settings) -> Outcome:
    import piqp
    from scipy import sparse

    import saiteki

    assert instance.path is not None
    model = saiteki.read(instance.path).to_matrices()
    A, lower, upper = model["A"], model["row_lower"], model["row_upper"]
    equal, size = lower == upper, len(model["c"])
    Q = sparse.csc_matrix((size, size) if model["Q"] is None else model["Q"])
    rows = (A[equal].tocsc(), lower[equal], A[~equal].tocsc(), lower[~equal], upper[~equal])
    solver = piqp.SparseSolver()
    status, seconds = timed(lambda: (solver.setup(Q, model["c"], *rows, model["lb"], model["ub"]), solver.solve())[1])
    work = {"iterations": solver.result.info.iter}
    if status != piqp.PIQP_SOLVED:
        return Outcome("no_solution", seconds, work=work)
    return Outcome("optimal", seconds, solver.result.info.primal_obj + model["constant"], work=work)


def _small_programs(data: Path) -> list[Instance]:
    import saiteki

    instances = folders("maros-meszaros")(data)
    return [own for own in instances if own.path and saiteki.read(own.path)._model().variable_count <= 1000]


def _functions(instance: Instance) -> tuple[Any, Any]:
    import numpy as np

    random, (count, width) = np.random.default_rng(0), map(int, re.findall(r"\d+", instance.name))
    return random.normal(size=(count, width)), random.normal(size=count)


def _maximize_min(instance: Instance, settings: Settings) -> Outcome:
    import saiteki

    A, b = _functions(instance)
    return outcome_of(*timed(lambda: saiteki.maximize_min(A, b, **solve_options(settings))))


def _maximize_min_by_highs(method: str) -> Solver:
    def run(instance: Instance, settings: Settings) -> Outcome:
        import numpy as np
        from scipy import sparse

        (A, b), solver = _functions(instance), open_highs(settings, solver=method)
        rows = sparse.csr_matrix(np.hstack([-A, np.ones((len(b), 1))]))
        width = rows.shape[1]
        solver.addVars(width, np.full(width, -np.inf), np.full(width, np.inf))
        solver.changeColCost(width - 1, -1.0)
        solver.addRows(len(b), np.full(len(b), -np.inf), b, rows.nnz, rows.indptr, rows.indices, rows.data)
        _, seconds = timed(solver.run)
        if solver.getModelStatus().name != "kOptimal":
            return Outcome("no_solution", seconds)
        return Outcome("optimal", seconds, -solver.getInfo().objective_function_value)

    return Solver(f"highs-{method}", run, ("highspy", "scipy.sparse"))


def _heavy_fill(matrix_free: bool) -> Solver:
    """Random columns of four entries leave the normal equations no sparse factor."""

    def run(instance: Instance, settings: Settings) -> Outcome:
        import numpy as np
        from scipy import sparse

        import saiteki

        random, rows = np.random.default_rng(0), instance.parameters["rows"]
        places = random.integers(0, rows, 12 * rows), np.repeat(np.arange(3 * rows), 4)
        A = sparse.csr_matrix((random.uniform(0.5, 1.5, 12 * rows), places), (rows, 3 * rows))
        problem = saiteki.Problem.from_matrices(c=random.uniform(1, 2, 3 * rows), A=A, row_lower=1, lb=0)
        options = {"matrix_free": matrix_free, "crossover": False}
        return solve_problem(problem, replace(settings, options=settings.options | options))

    return Solver("matrix-free" if matrix_free else "factored", run, (*SAITEKI.imports, "scipy.sparse"))


INTERIOR = replace(SAITEKI, run=_interior)

SUITES = [
    Suite(
        name="lp-interior",
        description="netlib and lp-large by the interior point method with crossover, beside HiGHS's",
        instances=folders("netlib", "lp-large"),
        solvers=[INTERIOR, highs(solver="ipm")],
        method="higher",
        time_limit=60,
        shift=0.01,
        tolerance=1e-7,
        quick=QUICK.split(),
        summarize=_take_overs,
    ),
    Suite(
        name="lp-interior-infeasible",
        description="netlib-infeasible by the interior point method, beside HiGHS's",
        instances=folders("netlib-infeasible"),
        solvers=[INTERIOR, highs(solver="ipm")],
        method="higher",
        time_limit=60,
        shift=0.01,
        summarize=_take_overs,
    ),
    Suite(
        name="qp",
        description="Maros and Meszaros's convex quadratic programs, beside PIQP",
        instances=folders("maros-meszaros"),
        solvers=[INTERIOR, Solver("piqp", _piqp, ("piqp", "scipy.sparse", *SAITEKI.imports))],
        time_limit=10,
        shift=0.01,
        summarize=_take_overs,
    ),
    Suite(
        name="qp-active-set",
        description="those of up to 1,000 variables, by the active-set method",
        instances=_small_programs,
        solvers=[saiteki_with("saiteki", "asqp")],
        time_limit=10,
        shift=0.01,
    ),
    Suite(
        name="max-min",
        description="the least of 100,000 dense functions of 50 variables, beside HiGHS on its linear program",
        instances=lambda _: [Instance("dense-100000-50")],
        solvers=[replace(SAITEKI, run=_maximize_min), *map(_maximize_min_by_highs, ("simplex", "ipm"))],
        method="exponential",
        time_limit=100,
        shift=0.01,
        generated=True,
    ),
    Suite(
        name="matrix-free",
        description="memory of the interior point method with and without a full factor",
        instances=lambda _: [Instance("random-cover", parameters={"rows": 4_000})],
        solvers=[_heavy_fill(True), _heavy_fill(False)],
        method="higher",
        time_limit=100,
        generated=True,
    ),
]
