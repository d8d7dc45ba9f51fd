"""A solver for CVXPY: ``problem.solve(solver=Saiteki())``."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from saiteki.errors import UnsupportedError
from saiteki.extras import require
from saiteki.modeling.folds import Sum
from saiteki.modeling.problem import Problem
from saiteki.modeling.references import Member
from saiteki.modeling.semidefinite import PSD
from saiteki.options import Options
from saiteki.restarting import start_after
from saiteki.results.result import Result
from saiteki.results.status import Reason, Status

if not TYPE_CHECKING:
    require("cvxpy", "cvxpy")

from cvxpy import settings
from cvxpy.constraints import NonNeg, SvecPSD, Zero
from cvxpy.error import SolverError
from cvxpy.reductions.solution import Solution, failure_solution
from cvxpy.reductions.solvers import utilities
from cvxpy.reductions.solvers.conic_solvers.conic_solver import ConicSolver
from cvxpy.utilities.psd_utils import TriangleKind

__all__ = ["Saiteki"]

_PROVED = {
    Status.OPTIMAL: settings.OPTIMAL,
    # CVXPY passes on convex problems only, whose local optima are global.
    Status.LOCALLY_OPTIMAL: settings.OPTIMAL,
    Status.INFEASIBLE: settings.INFEASIBLE,
    Status.UNBOUNDED: settings.UNBOUNDED,
}
#: A valid point at which a solve stalled counts as an inaccurate optimum if its gap is at most this.
INACCURATE_GAP = 1e-4


class Saiteki(ConicSolver):  # type: ignore[misc]
    """Takes the options of `Problem.solve`, here or in CVXPY's `solve`, which keeps `method` for itself.

    The full `Result` is left in `problem.solver_stats.extra_stats`.
    """

    MIP_CAPABLE = True
    BOUNDED_VARIABLES = True
    # CVXPY writes a second-order cone as a matrix constraint.
    SUPPORTED_CONSTRAINTS = (Zero, NonNeg, SvecPSD)
    MI_SUPPORTED_CONSTRAINTS = (Zero, NonNeg)
    # The upper triangle by columns is the lower one by rows.
    PSD_TRIANGLE_KIND = TriangleKind.UPPER
    PSD_SQRT2_SCALING = False

    def __init__(self, **options: Any) -> None:
        super().__init__()
        self._options = Options(**options).to_dict()

    def name(self) -> str:
        return "SAITEKI"

    def import_solver(self) -> None:
        """It is here already."""

    def supports_quad_obj(self) -> bool:
        return True

    def cite(self, data: Any) -> str:
        return "@misc{saiteki, title = {Saiteki: an open optimization suite}}"

    def solve_via_data(
        self, data: dict[str, Any], warm_start: bool, verbose: bool, solver_opts: Any, solver_cache: Any = None
    ) -> Result:
        given = {name: value for name, value in solver_opts.items() if name != "use_quad_obj"}
        options = {"verbose": bool(verbose)} | self._options | Options(**given).to_dict()
        cache = {} if solver_cache is None else solver_cache
        try:
            result = _problem(data)._solve(options, None, cache.get(self.name()) if warm_start else None)
        except UnsupportedError as error:
            raise SolverError(str(error)) from error
        cache[self.name()] = start_after(result) or cache.get(self.name())
        return result

    def invert(self, solution: Result, inverse_data: Any) -> Any:
        status = _status(solution)
        facts = {
            settings.SOLVE_TIME: solution.seconds,
            settings.NUM_ITERS: solution.iterations,
            settings.EXTRA_STATS: solution,
        }
        if status not in settings.SOLUTION_PRESENT:
            return failure_solution(status, facts)
        duals = {}
        rows, matrices = solution._row_columns["dual"], solution._matrix_duals
        if rows is not None and len(matrices) == len(inverse_data[self.DIMS].psd):
            constraints = inverse_data[self.EQ_CONSTR] + inverse_data[self.NEQ_CONSTR]
            stacked = np.concatenate([0.0 - rows, *(matrix[np.tril_indices(len(matrix))] for matrix in matrices)])
            duals = utilities.get_dual_values(stacked, utilities.extract_dual_value, constraints)
        value = solution.objective + inverse_data[settings.OFFSET]
        return Solution(status, value, {inverse_data[self.VAR_ID]: solution.x}, duals, facts)


def _problem(data: dict[str, Any]) -> Problem:
    """CVXPY's form is b - Ax in a product of cones: zero, nonnegative, then semidefinite."""
    cones, costs, matrix, sides = (data[key] for key in (ConicSolver.DIMS, settings.C, settings.A, settings.B))
    lower, upper = (
        np.full(len(costs), unset) if data[key] is None else np.array(data[key], dtype=np.float64)
        for key, unset in [(settings.LOWER_BOUNDS, -np.inf), (settings.UPPER_BOUNDS, np.inf)]
    )
    variables, kinds = data[settings.PARAM_PROB].x, np.zeros(len(costs))
    binary, integer = ([int(at[0]) for at in places] for places in (variables.boolean_idx, variables.integer_idx))
    kinds[binary + integer] = 1
    lower[binary], upper[binary] = np.maximum(lower[binary], 0), np.minimum(upper[binary], 1)
    linear = cones.zero + cones.nonneg
    row_lower = np.r_[sides[: cones.zero], np.full(cones.nonneg, -np.inf)]
    matrix = matrix.tocsr()
    problem = Problem.from_matrices(
        costs, matrix[:linear], row_lower, sides[:linear], lower, upper, kinds, data.get(settings.P)
    )
    first = linear
    for order in cones.psd:
        own = slice(first, first + order * (order + 1) // 2)
        problem += _semidefinite(problem, order, -matrix[own], sides[own])
        first = own.stop
    return problem


def _semidefinite(problem: Problem, order: int, matrix: Any, constants: Any) -> PSD:
    """`matrix` and `constants` have one line for each entry of the lower triangle."""
    rows, columns = np.tril_indices(order)
    terms = [Member(problem.x, *term) for term in zip(matrix.indices.tolist(), matrix.data.tolist())]
    entries = np.zeros((order, order), dtype=object)
    for row, column, constant, start, stop in zip(rows, columns, constants.tolist(), matrix.indptr, matrix.indptr[1:]):
        entries[row, column] = entries[column, row] = Sum([*terms[start:stop], constant]) if start < stop else constant
    return PSD(entries)


def _status(result: Result) -> Any:
    if result.status in _PROVED:
        return _PROVED[result.status]
    if result.status == Status.FEASIBLE and result.reason not in (Reason.NUMERICAL, Reason.STALLED):
        return settings.USER_LIMIT
    if result.gap is not None and result.gap <= INACCURATE_GAP:
        return settings.OPTIMAL_INACCURATE
    # CVXPY would raise this error too, but without the cause.
    causes = filter(None, [f"Saiteki ended as {result.status} ({result.reason})", result.message])
    raise SolverError("; ".join(causes))
