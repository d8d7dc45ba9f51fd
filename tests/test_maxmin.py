import numpy as np
import pytest
from scipy import optimize, sparse

import saiteki as sk


def by_highs(A, b, lb, ub):
    count, width = A.shape
    rows = sparse.hstack([-sparse.csr_matrix(A), np.ones((count, 1))])
    bounds = [*zip(lb, ub), (None, None)]
    return optimize.linprog([0] * width + [-1], rows, b, bounds=bounds, options={"presolve": False})


def random_case(seed):
    random = np.random.default_rng(seed)
    count, width = random.integers(1, 60), random.integers(1, 12)
    A, b = random.normal(size=(count, width)), random.normal(size=count) * 10.0 ** random.integers(-2, 4)
    if seed % 2:
        A, b = np.round(A), np.round(b)
    if seed % 3 == 0:
        A *= 10.0 ** random.integers(-2, 3, width)
    if seed % 5 == 0:
        A *= 10.0 ** random.integers(-1, 2, (count, 1))
    lb = np.where(random.random(width) < 0.4, random.integers(-3, 1, width), -np.inf)
    ub = np.where(random.random(width) < 0.4, random.integers(0, 3, width), np.inf)
    return A, b, lb, ub


def check(A, b, lb, ub):
    result, expected = sk.maximize_min(A, b, lb, ub), by_highs(A, b, lb, ub)
    if expected.status == 3:
        assert result.status == "unbounded"
        assert (A @ result.primal_ray > 0).all()
        return
    assert (result.status, result.method) == ("optimal", "exponential")
    assert result.objective == pytest.approx(-expected.fun, rel=1e-6, abs=1e-6)
    assert result.constraints["value"].to_numpy() == pytest.approx(A @ result.x + b, abs=1e-7)
    weights = result.constraints["dual"].to_numpy()
    assert weights.min() >= 0 and weights.sum() == pytest.approx(1)
    assert weights @ (A @ result.x + b) == pytest.approx(result.objective, rel=1e-6, abs=1e-6)


def test_random_problems_agree_with_their_linear_programs():
    for seed in range(300):
        check(*random_case(seed))


def test_a_wide_sparse_problem_agrees_with_its_linear_program():
    random = np.random.default_rng(1)
    A = sparse.random(1500, 300, 0.015, random_state=1, data_rvs=lambda size: random.normal(size=size)).tocsr()
    A = A[A.getnnz(axis=1) > 0]
    check(A, random.random(A.shape[0]), np.full(300, -5.0), np.where(random.random(300) < 0.5, 0.1, np.inf))


def test_huge_values_do_not_overflow():
    result = sk.maximize_min([[1], [0.5], [-1]], [-1e9, 0, 6e9], sharpness=1e3)
    assert result.status == "optimal"
    assert result.x == pytest.approx([4e9])


@pytest.mark.parametrize("sign", [1, -1])
def test_a_problem_takes_the_method(sign):
    x = sk.Variable(lb=-10, ub=10, name="x")
    p = sk.Problem(type=max if sign > 0 else min)
    p += 2 * (sk.Min if sign > 0 else sk.Max)(sign * (x - 1), sign * x / 2, sign * (6 - x)) + sign * x / 4 + 1
    result = p.solve(method="exponential")
    assert (result.status, result.method) == ("optimal", "exponential")
    assert (result.objective, x.val) == pytest.approx((5 * sign + 1, 4))
    assert result.weights["weight"].to_list() == pytest.approx([0, 7 / 12, 5 / 12], abs=1e-7)


def test_a_limit_leaves_a_valid_point():
    A, b, lb, ub = random_case(4)
    result = sk.maximize_min(A, b, np.maximum(lb, -9), np.minimum(ub, 9), iteration_limit=2)
    assert (result.status, result.reason, result.iterations) == ("feasible", "iteration_limit", 2)
    assert result.objective == pytest.approx((A @ result.x + b).min())
    assert result.bound > result.objective


def test_another_method_gives_the_same_duals():
    results = [sk.maximize_min([[1], [0.5], [-1]], [-1, 0, 6], method=m) for m in ("exponential", "hsimplex")]
    for result in results:
        assert result.constraints["dual"].to_list() == pytest.approx([0, 2 / 3, 1 / 3], abs=1e-7)
        assert result.constraints["slack"].to_list() == pytest.approx([1, 0, 0], abs=1e-7)


def test_what_is_no_max_min_problem_is_refused_by_name():
    x, y = sk.Variable(name="x"), sk.Variable(name="y")
    p = sk.Problem(type=max)
    p += sk.Min(x, y)
    p += x + y <= 1, "budget"
    with pytest.raises(sk.UnsupportedError, match="the constraint 'budget'"):
        p.solve(method="exponential")
    with pytest.raises(sk.ModelError, match=r"b has shape \(1,\), but 2 entries"):
        sk.maximize_min([[1], [2]], [1])
    with pytest.raises(sk.ModelError, match=r"A\[1, 0\] is nan"):
        sk.maximize_min([[1], [np.nan]])
    assert sk.maximize_min([[1]], lb=1, ub=0).status == "infeasible"
