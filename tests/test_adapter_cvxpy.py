"""The adapter for CVXPY, with HiGHS and Clarabel as peers."""

import numpy as np
import pytest

import saiteki as sk

cp = pytest.importorskip("cvxpy")
Saiteki = pytest.importorskip("saiteki.adapters.cvxpy").Saiteki


def figures(problem, solver, **options):
    problem.solve(solver=solver, **options)
    assert problem.status == "optimal"
    duals = [] if problem.is_mixed_integer() else [constraint.dual_value for constraint in problem.constraints]
    parts = [part for dual in duals for part in (dual if isinstance(dual, list) else [dual])]
    return np.concatenate([np.ravel(each) for each in [problem.value, *(v.value for v in problem.variables()), *parts]])


def polytope(random, x):
    A = random.normal(size=(9, x.size))
    return [A[:5] @ x <= 2, A[5:8] @ x >= -1, A[8] @ x == 0.5]


@pytest.mark.parametrize("sense", [cp.Minimize, cp.Maximize])
def test_a_linear_program_has_the_point_and_duals_of_highs(sense):
    for seed in range(4):
        random = np.random.default_rng(seed)
        x = cp.Variable(6, bounds=[-3, 4])
        problem = cp.Problem(sense(random.normal(size=6) @ x + 5), [*polytope(random, x), cp.norm1(x) <= 7])
        assert figures(problem, Saiteki()) == pytest.approx(figures(problem, cp.HIGHS), abs=1e-7)


@pytest.mark.parametrize("method", ["auto", "asqp"])
def test_a_quadratic_program_has_the_point_and_duals_of_clarabel(method):
    for seed in range(3):
        random = np.random.default_rng(seed)
        x, root = cp.Variable(6, nonneg=True), random.normal(size=(6, 6))
        loss = cp.quad_form(x, root @ root.T) + cp.sum_squares(root @ x - 3) - 9 * cp.sum(x)
        problem = cp.Problem(cp.Maximize(-loss), polytope(random, x))
        assert figures(problem, Saiteki(method=method)) == pytest.approx(figures(problem, cp.CLARABEL), abs=1e-4)


def test_integer_programs_match_highs_and_enumeration():
    random = np.random.default_rng(0)
    pick, count, x = cp.Variable((2, 3), boolean=True), cp.Variable(3, integer=True), cp.Variable(3)
    gain = cp.sum(cp.multiply(random.uniform(size=(2, 3)), pick)) + random.uniform(size=3) @ (count + x)
    limits = [cp.sum(pick) <= 3.5, cp.abs(count) <= 2.5, x <= 1.5 * pick[0], cp.sum(count + x) <= 6.2]
    problem = cp.Problem(cp.Maximize(gain), limits)
    assert figures(problem, Saiteki(), relative_gap=0) == pytest.approx(figures(problem, cp.HIGHS), abs=1e-6)
    nearest = cp.Problem(cp.Minimize(cp.sum_squares(count - np.array([0.4, 1.7, -2.2]))))
    assert figures(nearest, Saiteki()) == pytest.approx([0.29, 0, 2, -2])


def semidefinite_programs():
    random = np.random.default_rng(0)
    root, A = random.normal(size=(5, 5)), random.normal(size=(3, 3)) - 2 * np.eye(3)
    W, X, P, x = root + root.T, cp.Variable((5, 5), symmetric=True), cp.Variable((3, 3), PSD=True), cp.Variable(3)
    correlation = [X >> 0, cp.diag(X) == 1]
    Y, weights = cp.Variable((2, 3, 3), symmetric=True), np.stack([W[:3, :3], W[2:, 2:]])
    return {
        "batch": cp.Problem(
            cp.Minimize(cp.sum(cp.multiply(weights, Y))), [Y >> 0, cp.trace(Y[0]) == 1, cp.trace(Y[1]) == 2]
        ),
        "cut": cp.Problem(cp.Maximize(cp.trace(W @ X) + 2), [*correlation, X[0, 1] >= 0.3]),
        "nearest": cp.Problem(cp.Minimize(cp.sum_squares(X - W)), correlation),
        # Not symmetric as written.
        "lyapunov": cp.Problem(cp.Minimize(cp.trace(P)), [2 * A.T @ P << -np.eye(3)]),
        "eigenvalue": cp.Problem(cp.Minimize(cp.lambda_max(W[:3, :3] + cp.diag(x))), [cp.sum(x) == 1]),
        "cone": cp.Problem(cp.Minimize(root[0, :3] @ x), [cp.SOC(x[0] + 2, A @ x), cp.norm(x) <= 3]),
    }


@pytest.mark.filterwarnings("ignore:.*dimension greater than 2")
@pytest.mark.parametrize("name", ["batch", "cut", "nearest", "lyapunov", "eigenvalue", "cone"])
def test_a_semidefinite_program_has_the_point_and_duals_of_clarabel(name):
    problem = semidefinite_programs()[name]
    ours, theirs = figures(problem, Saiteki()), figures(problem, cp.CLARABEL)
    assert ours[0] == pytest.approx(theirs[0], rel=1e-6) and ours == pytest.approx(theirs, abs=1e-3)


def test_a_new_parameter_value_is_solved_from_the_last_basis():
    random = np.random.default_rng(1)
    x, costs = cp.Variable(6, bounds=[-3, 4]), cp.Parameter(6, value=random.normal(size=6))
    problem, solver = cp.Problem(cp.Minimize(costs @ x), polytope(random, x)), Saiteki()
    first = problem.solve(solver=solver)
    assert problem.solver_stats.num_iters > 0 and isinstance(problem.solver_stats.extra_stats, sk.Result)
    costs.value = 2 * costs.value
    assert problem.solve(solver=solver) == pytest.approx(2 * first) and problem.solver_stats.num_iters == 0
    assert problem.solve(solver=solver, warm_start=False) and problem.solver_stats.num_iters > 0


def test_statuses_and_refusals():
    x = cp.Variable(2)
    for limits, status, value in [([x >= 1, cp.sum(x) <= 1], "infeasible", np.inf), ([x <= 1], "unbounded", -np.inf)]:
        problem = cp.Problem(cp.Minimize(cp.sum(x)), limits)
        assert (problem.solve(solver=Saiteki()), problem.status) == (value, status)
    X = cp.Variable((2, 2), PSD=True)
    assert cp.Problem(cp.Minimize(0), [cp.trace(X) == 1, X[0, 1] == 1]).solve(solver=Saiteki()) == np.inf
    assert cp.Problem(cp.Maximize(X[0, 1])).solve(solver=Saiteki()) == np.inf
    with pytest.raises(cp.SolverError):
        cp.Problem(cp.Minimize(cp.sum(cp.exp(x)))).solve(solver=Saiteki())
    with pytest.raises(cp.SolverError, match="cannot take a quadratic objective"):
        cp.Problem(cp.Minimize(cp.sum_squares(x))).solve(solver=Saiteki(method="simplex"))
    with pytest.raises(cp.SolverError, match="iteration_limit"):
        cp.Problem(cp.Minimize(0), [cp.sum(x) >= 1]).solve(solver=Saiteki(), iteration_limit=0, presolve=False)
    with pytest.raises(sk.OptionError, match="did you mean 'time_limit'"):
        problem.solve(solver=Saiteki(), timelimit=1)
