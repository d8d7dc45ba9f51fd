"""The interior point and active-set methods against HiGHS, SCIP and the optimality conditions."""

import csv
import re

import numpy as np
import pyscipopt
import pytest
from scipy import sparse
from test_lp import by_highs, plan, random_arrays

import saiteki as sk

VARIANTS = [{}, {"presolve": False}, {"crossover": False}, {"matrix_free": True}, {"newton_system": "augmented"}]


@pytest.mark.parametrize("options", VARIANTS, ids=str)
def test_the_interior_point_method_agrees_with_highs(options):
    for seed in range(120):
        arrays = random_arrays(seed)
        status, objective = by_highs(arrays)
        result = sk.Problem.from_matrices(**arrays).solve(method="higher", iis=False, **options)
        assert result.status == status, seed
        assert result.objective == pytest.approx(objective, abs=1e-6) or status != "optimal", seed


def test_crossover_ends_at_an_optimal_basis():
    p = sk.Problem.from_matrices(**plan(rows=120, columns=200), type=max)
    assert p.solve(method="higher").message is None
    assert p.solve(method="dual_simplex", warm_start=True).iterations == 0


def test_a_dense_column_and_dependent_rows_do_no_harm():
    size = 400
    A = sparse.hstack([sparse.eye(size), np.ones((size, 1))])
    sides = np.tile(np.linspace(1, 2, size), 2)
    p = sk.Problem.from_matrices(c=np.ones(size + 1), A=sparse.vstack([A, A]), row_lower=sides, row_upper=sides, lb=0)
    result = p.solve(method="higher", presolve=False, crossover=False)
    assert (result.status, result.message) == ("optimal", None)
    assert result.objective == pytest.approx(size / 2 + 1)


def random_program(seed):
    arrays, random = random_arrays(seed), np.random.default_rng(seed)
    factor = random.integers(-2, 3, (random.integers(1, 6), len(arrays["c"])))
    return arrays | {"Q": (factor.T @ factor).astype(float)}


def test_both_methods_meet_the_conditions_of_a_quadratic_program():
    optimal = 0
    for seed in range(200):
        arrays = random_program(seed)
        results = [sk.Problem.from_matrices(**arrays).solve(method=method, iis=False) for method in ("lipm", "asqp")]
        assert results[0].status == results[1].status, seed
        assert (results[0].status == "infeasible") == (by_highs(arrays)[0] == "infeasible"), seed
        if results[0].status != "optimal":
            continue
        optimal += 1
        assert results[0].objective == pytest.approx(results[1].objective, rel=1e-6, abs=1e-6), seed
        # At the optimum of a convex function, no valid point lies lower on its tangent plane.
        x = results[1].x
        gradient = np.round(arrays["c"] + arrays["Q"] @ x, 9)
        assert by_highs(arrays | {"c": gradient}) == ("optimal", pytest.approx(gradient @ x, abs=1e-5)), seed
    assert optimal > 100


def test_the_active_set_method_starts_warm():
    arrays = plan(rows=40, columns=60)
    p = sk.Problem.from_matrices(**arrays, Q=-np.eye(60), type=max)
    cold = p.solve(method="lipm", crossover=True)
    warm = p.solve(method="asqp", warm_start=True)
    assert warm.objective == pytest.approx(cold.objective)
    assert warm.iterations < p.solve(method="asqp").iterations / 2


def test_a_nonconvex_objective_is_named():
    x, y = sk.Variable(lb=-1, ub=2, name="x"), sk.Variable(lb=-1, ub=2, init=1, name="y")
    p = sk.Problem()
    p += x**2 - y**2
    with pytest.raises(sk.UnsupportedError, match="nonconvex quadratic objective .* in 'y'"):
        p.solve(method="asqp")
    result = p.solve()
    assert (result.status, result.method) == ("locally_optimal", "tipm")
    assert result.objective == pytest.approx(-4)


@pytest.mark.parametrize("seed", range(4))
def test_a_portfolio_of_few_assets_agrees_with_scip(seed, tmp_path):
    random, i = np.random.default_rng(seed), sk.Element(value=range(14))
    k = sk.Element(value=range(4))
    exposure = sk.Parameter(index=(i, k), value=random.normal(0, 1, (14, 4)))
    gain = sk.Parameter(index=i, value=random.uniform(0, 2, 14))
    share, held = sk.Variable(index=i, lb=0, name="share"), sk.BinaryVariable(index=i, name="held")
    p = sk.Problem()
    p += sk.Sum(sk.Sum(exposure[i, k] * share[i], i) ** 2, k) + sk.Sum(share[i] ** 2 - gain[i] * share[i])
    p += sk.Sum(share[i]) == 1
    p += share[i] <= held[i]
    p += sk.Sum(held[i]) <= 3
    result = p.solve()
    p.write(tmp_path / "portfolio.mps")
    peer = pyscipopt.Model()
    peer.hideOutput()
    peer.readProblem(str(tmp_path / "portfolio.mps"))
    peer.optimize()
    assert (result.status, result.method) == ("optimal", "asqp")
    assert result.objective == pytest.approx(peer.getObjVal(), rel=2e-4, abs=1e-5)


def test_a_convex_objective_over_integers_alone_is_proved():
    i = sk.Element(value=range(5))
    x = sk.IntegerVariable(index=i, lb=-9, ub=9)
    p = sk.Problem()
    p += sk.Sum((x[i] - 0.7 * i) ** 2)
    result = p.solve()
    assert (result.status, result.x.tolist()) == ("optimal", [0, 1, 1, 2, 3])


def test_public_quadratic_programs_reach_their_references(data):
    rows = [("miqp", "quad2.mps.gz", 15293.964)]
    with open(data / "maros-meszaros" / "reference.csv") as file:
        small = (row for row in csv.DictReader(file) if re.match("HS|DUAL|PRIMALC|QSC|DPKLO", row["file"]))
        rows += [("maros-meszaros", row["file"], float(row["objective"])) for row in small]
    for folder, name, objective in rows:
        result = sk.read(data / folder / name).solve()
        assert (result.status, result.objective) == ("optimal", pytest.approx(objective, rel=1e-6, abs=1e-6)), name


def test_a_take_over_by_the_simplex_method_is_told_after_presolve_too(data):
    result = sk.read(data / "netlib-infeasible" / "pang.mps.gz").solve("higher", iis=False)
    assert result.status == "infeasible"
    # No interior point run takes this many iterations here.
    assert ("took over" in (result.message or "")) == (result.iterations > 200)


def test_matrix_free_steps_do_not_crawl_where_the_optimal_basis_fills_in():
    random, rows = np.random.default_rng(0), 1200
    places = random.integers(0, rows, 12 * rows), np.repeat(np.arange(3 * rows), 4)
    A = sparse.csr_matrix((random.uniform(0.5, 1.5, 12 * rows), places), (rows, 3 * rows))
    p = sk.Problem.from_matrices(c=random.uniform(1, 2, 3 * rows), A=A, row_lower=1, lb=0)
    result = p.solve("higher", matrix_free=True)
    assert result.objective == pytest.approx(p.solve("higher", crossover=False).objective, rel=1e-7)
    assert (result.status, result.message) == ("optimal", None)
    assert result.history["krylov_iterations"].max() < 15_000


@pytest.mark.parametrize("method", ["lipm", "asqp"])
def test_a_singular_objective_is_unbounded_exactly_when_a_ray_says_so(method):
    rays = 0
    for seed in range(700):
        random = np.random.default_rng(seed)
        size = int(random.integers(2, 6))
        root, cost = random.integers(-3, 4, (size - 1, size)), random.integers(-9, 10, size)
        low, high = random.random((2, size)) < 0.3
        cone = {"row_lower": 0, "row_upper": 0, "lb": np.where(low, 0, -1), "ub": np.where(high, 0, 1)}
        has_ray = sk.Problem.from_matrices(c=cost, A=root, **cone).solve().objective < -1e-7
        bounds = {"lb": np.where(low, -3, -np.inf), "ub": np.where(high, 3, np.inf)}
        result = sk.Problem.from_matrices(c=cost, Q=2 * root.T @ root, **bounds).solve(method)
        assert result.status == ("unbounded" if has_ray else "optimal"), seed
        rays += has_ray
    assert rays > 100


@pytest.mark.parametrize("integrality", [0, [0, 0, 1]])
def test_the_active_set_method_copes_with_curvatures_far_apart(integrality):
    root, cost, units = np.array([[1, 2, 0], [3, -1, 1], [0, 1, -2]]), np.array([-7, 4, 5]), np.array([1e9, 1e-3, 1])

    def solved(units):
        scaled, bounds = root / units, {"lb": -3 * units, "ub": 3 * units}
        p = sk.Problem.from_matrices(c=cost / units, Q=scaled.T @ scaled, integrality=integrality, **bounds)
        return p.solve("asqp").objective

    assert solved(units) == pytest.approx(solved(np.ones(3)))
