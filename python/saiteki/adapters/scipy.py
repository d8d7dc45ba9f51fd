"""`linprog` and `milp` with the arguments and results of `scipy.optimize`."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from saiteki import solving
from saiteki.errors import ModelError, OptionError
from saiteki.extras import require
from saiteki.modeling.matrices import Numbers
from saiteki.modeling.problem import Problem
from saiteki.results.result import Result
from saiteki.results.status import Reason, Status

optimize = require("scipy.optimize", "scipy")
sparse = require("scipy.sparse", "scipy")

__all__ = ["linprog", "milp"]

# SciPy's codes.
OPTIMAL, LIMIT, INFEASIBLE, UNBOUNDED, OTHER = range(5)
_METHODS = {
    "highs": "auto",
    "highs-ds": "dual_simplex",
    "highs-ipm": "higher",
    "interior-point": "higher",
    "revised simplex": "simplex",
}
_SPELLINGS = {
    "disp": "verbose",
    "maxiter": "iteration_limit",
    "mip_rel_gap": "relative_gap",
    "mip_max_nodes": "node_limit",
    "primal_feasibility_tolerance": "primal_tolerance",
    "dual_feasibility_tolerance": "dual_tolerance",
    "ipm_optimality_tolerance": "interior_tolerance",
    "simplex_dual_edge_weight_strategy": "pricing",
}
_PRICINGS = {"steepest": "steepest_edge", "steepest-devex": "auto"}


def linprog(
    c: Any,
    A_ub: Any = None,
    b_ub: Any = None,
    A_eq: Any = None,
    b_eq: Any = None,
    bounds: Any = (0, None),
    method: str = "highs",
    callback: Callable[[Any], object] | None = None,
    options: Mapping[str, Any] | None = None,
    x0: Any = None,
    integrality: Any = None,
) -> Any:
    """Minimises ``c @ x`` with ``A_ub @ x <= b_ub`` and ``A_eq @ x == b_eq``, and gives an `OptimizeResult`.

    `method` and `options` take SciPy's names or Saiteki's. `x0` is a start for an integer program.
    """
    if callback is not None:
        raise OptionError(
            "linprog has no iterates for a callback, as under SciPy's HiGHS: use Problem.solve(callback=)"
        )
    costs = _costs(c)
    (unequal, limits), (equal, targets) = _rows(A_ub, b_ub, len(costs), "ub"), _rows(A_eq, b_eq, len(costs), "eq")
    lower, upper = _pairs(bounds, len(costs))
    row_lower, row_upper = np.r_[np.full(len(limits), -np.inf), targets], np.r_[limits, targets]
    kinds = _spread(integrality, len(costs), "integrality")
    problem = Problem.from_matrices(costs, sparse.vstack([unequal, equal]), row_lower, row_upper, lower, upper, kinds)
    chosen: dict[str, Any] = {"method": _METHODS.get(str(method).lower(), method)} | _options(options)
    if x0 is not None and kinds.any():
        problem.x.init = x0
    elif x0 is not None:
        solving.warn(["x0 has no effect on a linear program"])
    result = problem.solve(**chosen)

    answer = _answer(result, is_integer=bool(kinds.any()))
    x, duals, reduced = answer.x, result._row_columns["dual"], result._variable_columns["reduced_cost"]
    answer.slack, answer.con = (None, None) if x is None else (limits - unequal @ x, targets - equal @ x)
    residuals = [None] * 4 if x is None else [answer.slack, answer.con, x - lower, upper - x]
    marginals: list[Any] = [None] * 4
    if x is not None and duals is not None and reduced is not None:
        marginals = [*np.split(duals, [len(limits)]), np.maximum(reduced, 0), np.minimum(reduced, 0)]
    for name, residual, marginal in zip(("ineqlin", "eqlin", "lower", "upper"), residuals, marginals):
        answer[name] = optimize.OptimizeResult(residual=residual, marginals=marginal)
    answer.nit = result.iterations
    return answer


def milp(
    c: Any,
    *,
    integrality: Any = None,
    bounds: Any = None,
    constraints: Any = None,
    options: Mapping[str, Any] | None = None,
) -> Any:
    """Minimises ``c @ x`` under `LinearConstraint`s and `Bounds`, and gives an `OptimizeResult`."""
    costs = _costs(c)
    try:
        bounds = (
            bounds if isinstance(bounds, optimize.Bounds) else optimize.Bounds(*((0,) if bounds is None else bounds))
        )
    except (TypeError, ValueError) as error:
        raise ModelError(f"bounds must be a scipy.optimize.Bounds, or its arguments: {error}") from None
    listed = _constraints(constraints)
    parts = [_matrix(each.A, len(costs), f"the matrix of constraint {k}") for k, each in enumerate(listed)]
    kinds = _spread(integrality, len(costs), "integrality")
    problem = Problem.from_matrices(
        costs,
        sparse.vstack(parts) if parts else None,
        np.concatenate([[], *(each.lb for each in listed)]),
        np.concatenate([[], *(each.ub for each in listed)]),
        _spread(bounds.lb, len(costs), "bounds.lb"),
        _spread(bounds.ub, len(costs), "bounds.ub"),
        kinds,
    )
    return _answer(problem.solve(**_options(options)), is_integer=bool(kinds.any()))


def _numbers(values: Any, name: str) -> Numbers:
    """None becomes NaN."""
    try:
        return np.array(values, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise ModelError(f"{name} is not an array of numbers: {error}") from None


def _costs(c: Any) -> Numbers:
    costs = np.atleast_1d(_numbers(c, "c").squeeze())
    if costs.ndim != 1 or not costs.size:
        raise ModelError(f"c has shape {costs.shape}, but it must be a vector with at least one entry")
    return costs


def _spread(values: Any, count: int, name: str) -> Numbers:
    numbers = _numbers(0 if values is None else values, name)
    if numbers.shape not in ((), (1,), (count,)):
        raise ModelError(f"{name} has shape {numbers.shape}, but there are {count} variables")
    return np.broadcast_to(numbers, count)


def _matrix(given: Any, count: int, name: str) -> Any:
    matrix = given if sparse.issparse(given) else np.empty((0, count)) if given is None else _numbers(given, name)
    if matrix.ndim != 2 or matrix.shape[1] != count:
        raise ModelError(f"{name} has shape {matrix.shape}, but it must be a matrix with {count} columns")
    matrix = sparse.csr_matrix(matrix, dtype=np.float64)
    if not np.isfinite(matrix.data).all():
        raise ModelError(f"{name} holds NaN or an infinite number")
    return matrix


def _rows(given: Any, sides: Any, count: int, kind: str) -> tuple[Any, Numbers]:
    matrix = _matrix(given, count, f"A_{kind}")
    values = np.atleast_1d(_numbers([] if sides is None else sides, f"b_{kind}").squeeze())
    if values.shape != matrix.shape[:1]:
        raise ModelError(f"b_{kind} has shape {values.shape}, but A_{kind} has {matrix.shape[0]} rows")
    if np.isnan(values).any():
        raise ModelError(f"b_{kind}[{np.isnan(values).argmax()}] is NaN")
    return matrix, values


def _pairs(bounds: Any, count: int) -> tuple[Numbers, Numbers]:
    pairs = _numbers([] if bounds is None else bounds, "bounds")
    pairs = pairs if pairs.size else np.array([0, np.inf])
    if pairs.shape not in ((2,), (1, 2), (2, 1), (count, 2)):
        raise ModelError(f"bounds has shape {pairs.shape}, but it must be one (min, max) pair or {count} of them")
    lower, upper = np.broadcast_to(pairs.reshape(-1, 2), (count, 2)).T
    return np.where(np.isnan(lower), -np.inf, lower), np.where(np.isnan(upper), np.inf, upper)


def _constraints(given: Any) -> list[Any]:
    """From one constraint or several, each a `LinearConstraint` or its arguments."""
    kind = optimize.LinearConstraint
    if isinstance(given, kind | None):
        return [] if given is None else [given]
    try:
        if len(given) == 3:
            try:
                return [kind(*given)]
            except (TypeError, ValueError):
                pass
        return [each if isinstance(each, kind) else kind(*each) for each in given]
    except (TypeError, ValueError) as error:
        raise ModelError(f"each constraint must be a LinearConstraint, or its arguments (A, lb, ub): {error}") from None


def _options(options: Mapping[str, Any] | None) -> dict[str, Any]:
    chosen: dict[str, Any] = {"verbose": False}
    chosen |= {_SPELLINGS.get(name, name): value for name, value in (options or {}).items()}
    if "pricing" in chosen:
        chosen["pricing"] = _PRICINGS.get(chosen["pricing"], chosen["pricing"])
    return chosen


def _answer(result: Result, is_integer: bool) -> Any:
    proved = {Status.OPTIMAL: OPTIMAL, Status.INFEASIBLE: INFEASIBLE, Status.UNBOUNDED: UNBOUNDED}
    at_limit = result.reason.endswith("_limit") or result.reason == Reason.INTERRUPTED
    status = proved.get(result.status, LIMIT if at_limit else OTHER)
    has_point = result.objective is not None and status != UNBOUNDED
    return optimize.OptimizeResult(
        x=result.x if has_point else None,
        fun=result.objective if has_point else None,
        status=status,
        success=status == OPTIMAL,
        message="; ".join(filter(None, [f"{result.status} ({result.reason})", result.message])),
        mip_node_count=result.nodes if is_integer else None,
        mip_dual_bound=result.bound if is_integer else None,
        mip_gap=result.gap if is_integer else None,
    )
