"""Nonlinear semidefinite programs whose optima are known by other means."""

import numpy as np
import pytest
from test_sdp import definite, problem, symmetric

import saiteki as sk


def check(p, best, status="locally_optimal"):
    result = p.solve()
    assert (result.method, result.status) == ("trsdp", status)
    assert result.objective == pytest.approx(best, rel=1e-6, abs=1e-6)


def test_the_nearest_semidefinite_matrix_drops_the_negative_eigenvalues():
    A, X = symmetric(np.random.default_rng(0), 8), sk.SymmetricVariable(8)
    values, vectors = np.linalg.eigh(A)
    check(problem(sk.InnerProduct(X - A, X - A), sk.PSD(X)), np.sum(values.clip(None, 0) ** 2), "optimal")
    assert X.val == pytest.approx(vectors * values.clip(0) @ vectors.T, abs=1e-4)


def test_the_nearest_correlation_matrix_is_that_of_alternating_projections():
    A = symmetric(np.random.default_rng(1), 10) / 2
    nearest, correction = A.copy(), 0
    for _ in range(2000):
        values, vectors = np.linalg.eigh(shifted := nearest - correction)
        nearest = vectors * values.clip(0) @ vectors.T
        correction = nearest - shifted
        np.fill_diagonal(nearest, 1)
    X = sk.SymmetricVariable(10)
    p = problem(sk.InnerProduct(X - A, X - A), [entry == 1 for entry in X.diagonal()], sk.PSD(X))
    check(p, np.sum((nearest - A) ** 2), "optimal")
    p += X[0, 1] >= 2
    assert p.solve().status == "infeasible"


@pytest.mark.parametrize("seed", range(5))
def test_bilinear_state_feedback_reaches_the_riccati_solution(seed):
    linalg = pytest.importorskip("scipy.linalg")
    random = np.random.default_rng(seed)
    A, B = random.normal(size=(3, 3)), random.normal(size=(3, 2))
    gain, P = sk.Variable(index=(range(2), range(3))), sk.SymmetricVariable(3, init=np.eye(3))
    K = sk.SymmetricMatrix(np.eye(2)) @ [[gain[row, column] for column in range(3)] for row in range(2)]
    closed = A + B @ K
    p = problem(sk.Trace(P), sk.PSD(P), sk.PSD(-closed.T @ P - P @ closed - np.eye(3) - K.T @ K))
    check(p, np.trace(linalg.solve_continuous_are(A, B, np.eye(3), np.eye(2))))


def test_rosen_suzuki_with_a_matrix_constraint():
    a, b, c, d = (sk.Variable() for _ in range(4))
    p = problem(a**2 + b**2 + 2 * c**2 + d**2 - 5 * a - 5 * b - 21 * c + 7 * d)
    p += a**2 + b**2 + c**2 + d**2 + a - b + c - d == 8
    p += a**2 + 2 * b**2 + c**2 + 2 * d**2 - a - d == 9
    p += 2 * a**2 + b**2 + c**2 + 2 * a - b - d == 5
    p += sk.PSD([[b + c, 0, 0, 0], [0, -2 * d, a, 0], [0, a, -2 * d, 0], [0, 0, 0, b + c]])
    check(p, -44)
    assert p.result.x == pytest.approx([0, 1, 2, -1], abs=1e-4)


def test_hock_schittkowski_71_with_its_inequality_as_a_matrix():
    x = sk.Variable(index=range(4), lb=1, ub=5, init=[1, 5, 5, 1])
    p = problem(x[0] * x[3] * (x[0] + x[1] + x[2]) + x[2], sk.Sum(x[k] ** 2 for k in range(4)) == 40)
    p += sk.PSD([[x[0] * x[1], 5], [5, x[2] * x[3]]])
    check(p, 17.0140173)


def test_the_largest_determinant_under_a_trace_is_that_of_the_inverse():
    C, X = definite(np.random.default_rng(2), 2) + np.eye(2), sk.SymmetricVariable(2, init=np.eye(2))
    p = problem(sk.Log(X[0, 0] * X[1, 1] - X[0, 1] ** 2), sk.InnerProduct(C, X) <= 2, sk.PSD(X), type=max)
    check(p, -np.log(np.linalg.det(C)))


def test_a_generalised_eigenvalue_by_a_rank_one_term():
    random = np.random.default_rng(3)
    A, c = definite(random, 5) + np.eye(5), random.normal(size=5)
    x = sk.Variable(index=range(5))
    outer = sk.SymmetricMatrix([[x[row] * x[column] for column in range(5)] for row in range(5)])
    check(problem(sk.Sum(c[k] * x[k] for k in range(5)), sk.PSD(A - outer)), -np.sqrt(c @ A @ c))


def test_a_start_on_a_saddle_or_outside_a_domain_is_left():
    x, y = sk.Variable(), sk.Variable()
    check(problem(x**2, sk.PSD([[1, x], [x, 4]]), type=max), 4)
    check(problem(x + y, sk.PSD([[sk.Log(x - 0.5), 1], [1, sk.Log(y - 0.5)]])), 2 * np.e + 1)
    with pytest.raises(sk.ModelError, match="'m' has no value"):
        problem(x, (sk.PSD([[sk.Log(-1 - x**2), 1], [1, 1]]), "m")).solve()


def test_a_start_that_jams_interior_methods_is_restored():
    """The example of Wächter and Biegler."""
    x, y, z = sk.Variable(init=-3), sk.Variable(init=1), sk.Variable(init=1)
    check(problem(x, x**2 - y == -1, x - z == 1, sk.PSD([[y, 0], [0, z]])), 1)


def test_no_valid_point_is_reported_without_a_proof():
    x = sk.Variable(init=1)
    result = problem(x, (sk.PSD([[-1 - x**2, x], [x, 1]]), "m")).solve()
    assert (result.status, result.reason) == ("no_solution", "local_infeasibility")
    assert result.violations.select("name", "amount").row(0) == ("m", pytest.approx(1, abs=1e-4))


def test_more_starts_find_the_better_of_two_local_optima():
    x = sk.Variable(init=-0.3)
    p = problem((x + 0.2) ** 2, sk.PSD([[1, x], [x, 1]]), type=max)
    assert p.solve(multistart=12).objective == pytest.approx(1.44)


@pytest.mark.parametrize("start", [None, -2, 3])
def test_output_feedback_does_not_lose_the_interior_that_it_has_found(start):
    linalg, optimize = pytest.importorskip("scipy.linalg"), pytest.importorskip("scipy.optimize")
    A, into, seen = np.array([[0, 1, 0], [0, 0, 1], [1, -3, -2]]), np.diag([1], -2), np.diag([1, 0, 0])

    def cost(gain):
        return np.trace(linalg.solve_continuous_lyapunov((A + gain * into).T, -np.eye(3) - gain**2 * seen))

    k, P = sk.Variable(init=start), sk.SymmetricVariable(3, init=np.eye(3))
    closed = A + k * into
    p = problem(sk.Trace(P), sk.PSD(P), sk.PSD(-closed.T @ P - P @ closed - np.eye(3) - k**2 * seen))
    check(p, optimize.minimize_scalar(cost, bounds=(-6.9, -1.1)).fun)
