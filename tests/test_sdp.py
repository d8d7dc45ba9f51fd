"""Linear semidefinite programs: against eigenvalues, closed forms, the simplex method and SDPLIB."""

import copy
import pickle
import time
from pathlib import Path

import numpy as np
import pytest

import saiteki as sk

SAMPLE = Path(__file__).parents[1] / "fuzz/samples/sdpa/two_blocks.dat-s"
BOTH = pytest.mark.parametrize("method", ["lsdp", "trsdp"])


def symmetric(random, order):
    matrix = random.normal(size=(order, order))
    return matrix + matrix.T


def definite(random, order, rank=None):
    factor = random.normal(size=(order, rank or order))
    return factor @ factor.T


def problem(objective, *constraints, type=min):
    p = sk.Problem(type=type)
    if objective is not None:
        p += objective
    for constraint in constraints:
        p += constraint
    return p


def planted(seed, density=1.0):
    """A problem with blocks, rows, equations and bounds, built around complementary solutions."""
    random = np.random.default_rng(seed)
    count = int(random.integers(3, 14))
    best, cost = random.normal(size=count), np.zeros(count)
    x = sk.Variable(index=range(count), lb={0: best[0], 1: best[1] - 1}, ub={2: best[2] + 2})
    cost[0] += random.random()
    p = sk.Problem(type=max if seed % 2 else min)
    for order in random.integers(2, 9, size=random.integers(1, 4)):
        basis = np.linalg.qr(symmetric(random, order))[0]
        active = np.arange(order) < random.integers(1, order)
        slack, dual = (basis * (own * (0.5 + random.random(order))) @ basis.T for own in (~active, active))
        mask = np.triu(random.random((count, order, order)) < density)
        slopes = [symmetric(random, order) * (own | own.T) for own in mask]
        slopes[0] = np.eye(order)
        p += sk.PSD(sum((x[k] - best[k]) * slopes[k] for k in range(count)) + slack)
        cost += [np.vdot(slope, dual) for slope in slopes]
    for kind in random.integers(0, 3, size=random.integers(0, count // 2 + 1)):
        line = random.normal(size=count) * (np.arange(count) > 0)
        value = sk.Sum(line[k] * (x[k] - best[k]) for k in range(count))
        p += [value == 0, value >= 0, sk.Between(-1, value, 2)][kind]
        cost += line * [random.normal(), random.random(), 0][kind]
    sign = -1 if seed % 2 else 1
    p += sk.Sum(sign * cost[k] * x[k] for k in range(count)) + 3
    return p, sign * cost @ best + 3


@BOTH
@pytest.mark.parametrize("seed", range(24))
def test_planted_optima_are_found(seed, method):
    p, best = planted(seed, density=[1.0, 0.3, 0.1][seed % 3])
    result = p.solve(method)
    assert (result.status, result.method) == ("optimal", method)
    assert result.objective == pytest.approx(best, rel=1e-6, abs=1e-6)


@BOTH
def test_the_largest_eigenvalue_and_its_vector_come_from_either_form(method):
    A = symmetric(np.random.default_rng(1), 12)
    values, vectors = np.linalg.eigh(A)
    outer = np.outer(vectors[:, -1], vectors[:, -1])
    t = sk.Variable()
    above = sk.PSD(t * np.eye(12) - A)
    assert problem(t, above).solve(method).objective == pytest.approx(values[-1])
    assert above.dual == pytest.approx(outer, abs=1e-5)
    assert above.val == pytest.approx(t.val * np.eye(12) - A)

    X = sk.SymmetricVariable(12, name="X")
    unit = sk.Trace(X) == 1
    result = problem(sk.InnerProduct(A, X), unit, sk.PSD(X), type=max).solve(method)
    assert (result.status, result.objective, unit.dual) == ("optimal", *[pytest.approx(values[-1])] * 2)
    assert X.val == pytest.approx(outer, abs=1e-5)
    assert result.matrices["X"] == pytest.approx(X.val)
    assert result.dual_matrices["X"] == pytest.approx(A - values[-1] * np.eye(12), abs=1e-5)
    assert result[X].height == 78


@pytest.mark.parametrize("sense", [min, max])
def test_duals_are_the_slopes_of_the_optimum(sense):
    def solve(floor, side, bound):
        x, y, z = sk.Variable(), sk.Variable(), sk.Variable(lb=bound)
        matrix, row = sk.PSD(sk.SymmetricMatrix([[x, z], [z, y]]) - floor), x - y >= side
        result = problem((x + y) * (1 if sense is min else -1), matrix, row, type=sense).solve()
        return result.objective, matrix.dual, row.dual, z.dual

    change, step = np.array([[1.0, 0.3], [0.3, -0.5]]), 1e-3
    _, matrix, row, bound = solve(0 * change, 1, 2)
    assert (solve(step * change, 1, 2)[0] - solve(-step * change, 1, 2)[0]) / (2 * step) == pytest.approx(
        np.vdot(matrix, change), abs=1e-3
    )
    for dual, shift in [(row, (step, 0)), (bound, (0, step))]:
        values = [solve(0 * change, 1 + sign * shift[0], 2 + sign * shift[1])[0] for sign in (1, -1)]
        assert (values[0] - values[1]) / (2 * step) == pytest.approx(dual, abs=1e-3)


def test_a_matrix_of_unknowns_is_solved_through_its_dual():
    """The theta number of an odd cycle, where the 5,151 variables leave a system of order 102."""
    n = 101
    X = sk.SymmetricVariable(n)
    i = sk.Element(value=range(n))
    p = problem(sk.InnerProduct(np.ones((n, n)), X), sk.Trace(X) == 1, X[i, (i + 1) % n] == 0, sk.PSD(X), type=max)
    result = p.solve(memory_limit=20)
    assert result.status == "optimal"
    assert result.objective == pytest.approx(n * np.cos(np.pi / n) / (1 + np.cos(np.pi / n)))


@pytest.mark.parametrize("seed", range(6))
def test_the_dual_form_agrees_with_the_direct_one_on_mixed_models(seed):
    random = np.random.default_rng(seed)
    X, Y = sk.SymmetricVariable(7), sk.SymmetricVariable(3)
    free, bounded, fixed = sk.Variable(), sk.Variable(lb=-1, ub=2), sk.Variable(lb=0.5, ub=0.5)
    p = problem(sk.InnerProduct(definite(random, 7), X) + sk.Trace(Y) + 0.1 * free - bounded + fixed)
    p += sk.PSD(2 * X + symmetric(random, 7)), "shifted"
    p += sk.PSD(Y)
    p += sk.PSD([[free, X[0, 1]], [X[0, 1], 1 + fixed]])
    p += sk.InnerProduct(symmetric(random, 7), X) + Y[0, 1] == bounded
    p += X[2, 3] + free >= 1
    first, second = p.solve("lsdp"), p.solve("trsdp")
    assert first.status == second.status == "optimal"
    assert first.objective == pytest.approx(second.objective, rel=1e-6)
    assert first.constraints["dual"].to_numpy() == pytest.approx(second.constraints["dual"].to_numpy(), abs=1e-3)


@BOTH
def test_thousands_of_small_blocks_take_a_sparse_system(method):
    n = 1500
    i = sk.Element(value=range(n), name="i")
    weight = sk.Parameter(index=i, value=1.0 + np.arange(n) % 7)
    x, y, z = (sk.Variable(index=i) for _ in range(3))
    family = sk.PSD([[x[i], z[i]], [z[i], y[i]]])
    later = i >= 1
    p = problem(sk.Sum(x[i] + weight[i] * y[i]), (family, "pair"), z[0] == 1, z[later] == z[later - 1])
    result = p.solve(method, memory_limit=30)
    assert result.objective == pytest.approx(2 * np.sqrt(1.0 + np.arange(n) % 7).sum())
    assert family.val.shape == family.dual.shape == (n, 2, 2)
    assert result.matrices["pair[3]"] == pytest.approx(np.array([[2, 1], [1, 0.5]]), abs=1e-3)


@pytest.mark.parametrize("seed", range(30))
def test_linear_programs_get_the_verdict_of_the_simplex_method(seed):
    random = np.random.default_rng(seed)
    A, side = random.integers(-3, 4, (6, 5)), random.integers(-4, 5, 6)
    upper = np.where(random.random(6) < 0.3, side, np.inf)
    p = sk.Problem.from_matrices(random.integers(-3, 4, 5), A, side, upper, lb=[0, 0, -2, -np.inf, -np.inf])
    known, result = p.solve("simplex"), p.solve("lsdp")
    assert result.status == known.status
    assert result.objective == pytest.approx(known.objective, abs=1e-6)


def test_a_balanced_partition_is_solved_although_its_dual_has_no_interior():
    """On a cycle the bound is n times the second eigenvalue of the Laplacian."""
    n = 40
    shift = np.roll(np.eye(n), 1, axis=0)
    balance, y = sk.Variable(), sk.Variable(index=range(n))
    diagonal = sum(y[k] * np.diag(np.arange(n) == k) for k in range(n))
    matrix = sk.PSD(2 * np.eye(n) - shift - shift.T - diagonal + balance * np.ones((n, n)))
    result = problem(sk.Sum(y), matrix, type=max).solve()
    assert (result.status, result.objective) == ("optimal", pytest.approx(n * (2 - 2 * np.cos(2 * np.pi / n))))
    assert matrix.dual.sum(axis=0) == pytest.approx(0, abs=1e-11)


def test_dependent_equations_and_columns_are_harmless():
    x, y, z, unused = (sk.Variable() for _ in range(4))
    p = problem(x + y + z + 0 * unused, sk.PSD([[x + y, 1], [1, z]]), z == 2, 2 * z == 4, sk.Sum([]) >= 0)
    assert p.solve().objective == pytest.approx(2.5)
    p += 3 * z == 7
    assert p.solve().status == "infeasible"
    assert problem(x + 2 * y, sk.PSD([[x + y, 1], [1, 1]])).solve().status == "unbounded"
    assert problem(x + unused, sk.PSD([[x, 1], [1, 1]])).solve().status == "unbounded"


@BOTH
def test_an_unstable_system_has_a_certificate_in_place_of_a_lyapunov_function(method):
    for corner, status in [(-0.1, "optimal"), (0.1, "infeasible")]:
        A = np.array([[corner, 2, 0], [0, -1, 1], [0, -1, -1]])
        P = sk.SymmetricVariable(3)
        result = problem(None, (sk.PSD(P - np.eye(3)), "first"), (sk.PSD(-A.T @ P - P @ A), "second")).solve(method)
        assert result.status == status
    first, second = result.dual_matrices.values()
    assert first - A @ second - second @ A.T == pytest.approx(0, abs=1e-7)
    assert np.trace(first) > 0.01
    assert min(np.linalg.eigvalsh(first)[0], np.linalg.eigvalsh(second)[0]) > -1e-12


def test_infeasible_and_unbounded_models_in_both_forms():
    X = sk.SymmetricVariable(8)
    units = [entry == 1 for entry in X.diagonal()]
    assert problem(sk.Trace(X), sk.PSD(X), units, X[0, 1] == 1.001).solve().status == "infeasible"
    assert problem(X[0, 1], sk.PSD(X), sk.Trace(X) <= -1).solve().status == "infeasible"
    assert problem(X[0, 1], sk.PSD(X), X[2, 2] == 1).solve().status == "unbounded"
    x, y = sk.Variable(), sk.Variable()
    result = problem(-x, sk.PSD([[x, y], [y, 1]]), y >= 1).solve()
    assert result.status == "unbounded"
    assert result.primal_ray / result.primal_ray[0] == pytest.approx([1, 0], abs=1e-6)
    assert problem(-x, sk.PSD([[x, 0], [0, y]]), y <= -1).solve().status == "infeasible"
    assert problem(x, sk.PSD([[1, 2], [2, 1]]), x >= 0).solve().status == "infeasible"
    assert problem(None, sk.PSD(np.eye(2))).solve().status == "optimal"
    assert problem(x, sk.PSD([[x, 1], [1, y]]), x >= 1, x <= 0).solve().status == "infeasible"


@BOTH
def test_ill_posed_models_get_no_false_proof(method):
    x, y = sk.Variable(), sk.Variable()
    far = problem(x, sk.PSD([[x, 1], [1, 1e-10]])).solve(method)
    assert far.status not in ("infeasible", "unbounded")
    # The objective falls without end along a parabola, but along no ray.
    curved = problem(y, sk.PSD([[x, y], [y, 1]])).solve(method)
    assert curved.status in ("feasible", "unbounded")
    # The optimum is 0, and that of the dual is -1.
    gap = problem(x, sk.PSD([[0, x, 0], [x, y, 0], [0, 0, x + 1]])).solve(method)
    assert gap.status not in ("infeasible", "unbounded")
    assert gap.violation <= 1e-6 or gap.status == "no_solution"


@BOTH
def test_a_limit_leaves_an_honest_status_and_the_residuals(method):
    p, _ = planted(2)
    result = p.solve(method, iteration_limit=2)
    assert result.status in ("feasible", "no_solution")
    assert (result.reason, result.iterations) == ("iteration_limit", 2)
    assert "in the relative gap" in result.message
    assert p.solve(method, time_limit=0).reason == "time_limit"


def test_the_time_limit_holds_inside_a_large_iteration(tmp_path):
    n = 3000
    lines = [f"{k} 1 {k} {k} 1\n0 1 {k} {k % n + 1} 1" for k in range(1, n + 1)]
    (tmp_path / "cycle.dat-s").write_text("\n".join([str(n), "1", str(n), "1 " * n, *lines]))
    p = sk.read(tmp_path / "cycle.dat-s")
    started = time.process_time()
    assert p.solve(time_limit=0.5).reason == "time_limit"
    assert time.process_time() - started < 3


def test_soft_rows_mix_with_matrices():
    x = sk.Variable()
    p = problem(x, sk.PSD([[x, 1], [1, 1]]), (x >= 3, "wish", sk.SoftConstraint(weight=0.5)))
    result = p.solve()
    assert (result.status, result.objective, result.penalty) == ("optimal", pytest.approx(1), pytest.approx(1))


def test_every_way_to_write_a_matrix_gives_the_same_one():
    i, j = sk.Element(value=["a", "b"]), sk.Element(value=["a", "b"])
    x = sk.Variable(index=(i, j), lb=np.array([[4, 9], [1, 3]]), ub=np.array([[4, 9], [1, 3]]))
    filled = sk.SymmetricMatrix((i, j))
    filled["a", "a"], filled["a", "b"], filled["b", "b"] = x["a", "a"], x["b", "a"], 3
    column = sk.SymmetricMatrix([[x["b", "a"]]])
    forms = [
        filled,
        sk.SymmetricMatrix(x[i, j], (i, j), lower=True),
        sk.SymmetricMatrix(x[i, j] + x[j, i]) / 2 - np.array([[0, 4], [4, 0]]),
        [[4 * column, column.T], [[x["b", "a"]], 3]],
        np.array([[2, 0], [0, 1]]) @ sk.SymmetricMatrix([[1, 0.5], [0.5, x["b", "b"]]]) @ np.diag([2, 1]),
    ]
    result = problem(None, *map(sk.PSD, forms)).solve()
    assert [matrix.round(9).tolist() for matrix in result.matrices.values()] == [[[4, 1], [1, 3]]] * len(forms)
    assert (np.array([1, 2]) @ filled @ np.array([1, 2])).val == pytest.approx(20)
    assert filled.val.tolist() == [[4, 1], [1, 3]]


def test_parameters_are_read_at_each_solve_and_everything_pickles():
    t, size = sk.Variable(name="t"), sk.Parameter(value=2)
    p = problem(t, (sk.PSD([[t, size], [size, t]]), "m"))
    assert p.solve().objective == pytest.approx(2)
    size.value = 5
    for twin in (p, copy.deepcopy(p), pickle.loads(pickle.dumps(p))):
        result = pickle.loads(pickle.dumps(twin.solve()))
        assert result.matrices["m"] == pytest.approx(np.full((2, 2), 5))
        assert result.dual_matrices["m"] == pytest.approx(np.array([[0.5, -0.5], [-0.5, 0.5]]), abs=1e-6)


def test_malformed_matrices_are_refused_by_name():
    x, y = sk.Variable(name="x"), sk.Variable(name="y")
    for entries, cause in [
        ([[x, 1, 0], [1, x, 0]], "not square"),
        ([[x], [1, x]], "not square"),
        ([x, y], "not square"),
        ([[x, y], [2 * y, x]], r"not symmetric: entries \(0, 1\) and \(1, 0\)"),
        ([[x, 1], [0, x]], "not symmetric"),
        ([[x, x * y], [x * x, x]], "not symmetric"),
        ([[x, np.nan], [np.nan, x]], "NaN"),
    ]:
        with pytest.raises(sk.ModelError, match=f"'gain'.*{cause}"):
            problem(x, (sk.PSD(entries), "gain")).solve()
    with pytest.raises(sk.ModelError, match="'M' has shape .* not square"):
        sk.SymmetricMatrix(np.ones((2, 3)), name="M")
    X = sk.SymmetricVariable(2)
    for mistake in (lambda: X + 1, lambda: X >= 0, lambda: X * X, lambda: X @ np.eye(3), lambda: X + np.eye(3)):
        with pytest.raises(sk.ModelError, match="matri"):
            mistake()


@pytest.mark.parametrize(
    "method",
    [
        "simplex",
        "hsimplex",
        "higher",
        "asqp",
        "lipm",
        "tipm",
        "bfgs",
        "lsqp",
        "tsqp",
        "wcsp",
        "wls",
        "aco",
        "qap",
        "rcpsp",
    ],
)
def test_no_other_method_ignores_a_matrix(method):
    x = sk.Variable(lb=0, ub=5)
    with pytest.raises(sk.UnsupportedError, match="matrix constraints, such as 'm'"):
        problem(x, (sk.PSD([[x, 1], [1, 1]]), "m")).solve(method)


def test_what_the_two_methods_cannot_take_is_refused(tmp_path):
    x, n = sk.Variable(), sk.IntegerVariable()
    with pytest.raises(sk.UnsupportedError, match="discrete"):
        problem(n, sk.PSD([[n, 1], [1, 1]])).solve()
    with pytest.raises(sk.UnsupportedError, match="trsdp"):
        problem(x, sk.PSD([[x * x, 1], [1, 1]])).solve("lsdp")
    with pytest.raises(sk.UnsupportedError, match="matrix constraints"):
        problem(x, sk.PSD([[x, 1], [1, 1]])).write(tmp_path / "model.mps")
    with pytest.raises(sk.UnsupportedError, match="nonlinear"):
        problem(x, sk.PSD([[x * x, 1], [1, 1]])).write(tmp_path / "model.dat-s")


def test_a_problem_too_large_is_refused_with_its_size(tmp_path):
    (tmp_path / "huge.dat-s").write_text("1\n1\n900000\n1\n1 1 1 2 1\n")
    with pytest.raises(sk.UnsupportedError, match=r"needs at least \d+.\d GiB.*'block1' has order 900000"):
        sk.read(tmp_path / "huge.dat-s").solve()
    with pytest.raises(sk.UnsupportedError, match="memory_limit allows"):
        planted(0)[0].solve(memory_limit=0.001)


@pytest.mark.parametrize("name", ["copy.dat-s", "copy.DAT-S.gz"])
def test_sdpa_files_are_read_and_written(tmp_path, name):
    p = sk.read(SAMPLE)
    assert p.solve().x == pytest.approx([2, 0.5], abs=1e-3)
    p += p.variable("x1") == 4
    p.write(tmp_path / name)
    assert sk.read(tmp_path / name).solve().objective == pytest.approx(5)
    model, best = planted(1)
    with pytest.warns(sk.SaitekiWarning, match="negated|constant"):
        model.write(tmp_path / name)
    assert sk.read(tmp_path / name).solve().objective == pytest.approx(3 - best, rel=1e-6)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("2 = mDIM", "2.5", ":3: the number of variables"),
        ("(2, -2)", "(2, 0)", ":5: a block size"),
        ("(2, -2)", "(2000000000, -2)", ":5: a block size"),
        ("{+1.0, +4.0}", "1", ":7: '1' is one number too many for the costs"),
        ("2 1 2 2 1.0", "3 1 2 2 1.0", ":9: the matrix"),
        ("2 1 2 2 1.0", "2 1 2 3 1.0", ":9: the column"),
        ("2 1 2 2 1.0", "2 1 2 2 nan", ":9: "),
        ("2 1 2 2 1.0", "2 1 2 2 1,5", ":9: an entry is five numbers"),
        ("2 1 2 2 1.0", "1 1 1 1 1.0", ":9: .* given twice: see line 8"),
        ("2 1 2 2 1.0", "0 1 2 1 2.0", ":9: .* not symmetric"),
        ("1 2 1 1 1.0", "1 2 1 2 1.0", ":11: block 2 is diagonal"),
        ("2 2 2 2 -1.0\n", "2 2 2", ":13: an entry is five numbers"),
    ],
)
def test_a_faulty_sdpa_file_is_refused_by_line(tmp_path, old, new, message):
    (tmp_path / "bad.dat-s").write_text(SAMPLE.read_text().replace(old, new))
    with pytest.raises(sk.FileError, match=message):
        sk.read(tmp_path / "bad.dat-s")


@pytest.mark.parametrize("unit", [1e7, 1e9, 1e12])
def test_a_variable_in_small_units_is_followed_to_its_optimum(unit):
    x, level = sk.Variable(lb=1), sk.Variable()
    p = sk.Problem()
    p += level
    p += sk.PSD([[level, x / unit - 2], [x / unit - 2, 1]])
    assert p.solve().objective == pytest.approx(0, abs=1e-5)
