"""Linear programs against HiGHS (through SciPy), finite differences and the public instances."""

import csv

import numpy as np
import polars as pl
import pytest
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

import saiteki as sk

METHODS = ["simplex", "dual_simplex", "hsimplex"]
SLOW = {"pilot87", "d2q06c", "fit2d", "fit2p", "maros-r7", "gosh"}


def bounds_around(centre, rng):
    """Free, one-sided, ranged and fixed bounds, often touching `centre`."""
    gaps = rng.choice([0, 0, 1, 3, np.inf], size=(2, len(centre)))
    return centre - gaps[0], centre + gaps[1]


def random_arrays(seed, rows=8, columns=10):
    rng = np.random.default_rng(seed)
    m, n = rng.integers(1, rows + 1), rng.integers(1, columns + 1)
    A = rng.integers(-3, 4, (m, n)) * (rng.random((m, n)) < rng.uniform(0.2, 0.7)) * 0.5
    point = rng.integers(-2, 4, n).astype(float)
    lb, ub = bounds_around(point, rng)
    row_lower, row_upper = bounds_around(A @ point + (seed % 4 == 0) * rng.integers(-3, 4, m), rng)
    c = rng.integers(-4, 5, n).astype(float)
    return {"c": c, "A": A, "row_lower": row_lower, "row_upper": row_upper, "lb": lb, "ub": ub}


def by_highs(arrays, sign=1):
    rows = LinearConstraint(arrays["A"], arrays["row_lower"], arrays["row_upper"])

    def solve(c):
        return milp(c, constraints=rows, bounds=Bounds(arrays["lb"], arrays["ub"]), options={"presolve": False})

    if solve(0 * arrays["c"]).status == 2:
        return "infeasible", None
    answer = solve(sign * arrays["c"])
    return ("optimal", sign * answer.fun) if answer.status == 0 else ("unbounded", None)


def in_other_units(arrays, seed):
    """The same program with coefficients from about 1e-8 to 1e7."""
    rng = np.random.default_rng(seed)
    rows, columns = (10.0 ** rng.uniform(-4, 3.5, size) for size in arrays["A"].shape)
    scaled = {"c": arrays["c"] * columns, "A": arrays["A"] * np.outer(rows, columns)}
    scaled |= {name: arrays[name] * rows for name in ("row_lower", "row_upper")}
    return scaled | {name: arrays[name] / columns for name in ("lb", "ub")}


def plan(seed=0, rows=30, columns=45):
    """A production plan to maximise, with one optimum that is not degenerate."""
    rng = np.random.default_rng(seed)
    A = rng.uniform(0.5, 3, (rows, columns)) * (rng.random((rows, columns)) < 0.4)
    arrays = {"c": rng.uniform(1, 5, columns), "A": A, "lb": np.zeros(columns), "ub": rng.uniform(1, 4, columns)}
    return arrays | {"row_lower": np.full(rows, -np.inf), "row_upper": rng.uniform(10, 20, rows)}


def maximum(arrays, **options):
    return sk.Problem.from_matrices(**arrays, type=max).solve(**options)


def changed(arrays, name, index, value):
    values = arrays[name].copy()
    values[index] = value
    return arrays | {name: values}


def test_random_programs_agree_with_highs():
    seen = set()
    for seed in range(200):
        arrays, sense = random_arrays(seed), [min, max][seed % 2]
        status, objective = by_highs(arrays, -1 if sense is max else 1)
        seen.add(status)
        for method in METHODS:
            result = sk.Problem.from_matrices(**arrays, type=sense).solve(method, presolve=seed % 3 > 0)
            assert (result.status, result.objective) == (status, pytest.approx(objective)), (seed, method)
    assert seen == {"optimal", "infeasible", "unbounded"}


@pytest.mark.parametrize("scaling", ["minmax", "cr", "off"])
def test_badly_scaled_programs_keep_their_optimum(scaling):
    for seed in range(120):
        arrays = random_arrays(seed)
        status, objective = by_highs(arrays)
        if status == "optimal":
            problem = sk.Problem.from_matrices(**in_other_units(arrays, seed))
            result = problem.solve(METHODS[seed % 3], scaling=scaling, presolve=seed % 2 == 0)
            assert (result.status, result.objective) == (status, pytest.approx(objective, abs=1e-5)), seed


@pytest.mark.parametrize("method", METHODS)
def test_duals_under_maximisation_match_finite_differences(method):
    arrays = plan(rows=8, columns=12)
    result = maximum(arrays, method=method)
    assert result.constraints["dual"].max() > 0
    for row, dual in enumerate(result.constraints["dual"]):
        raised = maximum(changed(arrays, "row_upper", row, arrays["row_upper"][row] + 1e-4))
        assert (raised.objective - result.objective) / 1e-4 == pytest.approx(dual, abs=1e-6)


def test_the_objective_is_linear_over_a_sensitivity_range_and_bends_beyond_it():
    arrays = plan(rows=6, columns=8)
    base = maximum(arrays, sensitivity=True)
    variables, constraints = base.sensitivity.partition_by("kind")
    assert variables["name"].to_list() == base.variables["name"].to_list()
    assert constraints["cost_from"].null_count() == 6
    cases = [("c", k, line["cost_from"], line["cost_to"], line["value"]) for k, line in enumerate(variables.to_dicts())]
    for k, line in enumerate(constraints.to_dicts()):
        cases.append(("row_upper", k, line["upper_from"], line["upper_to"], line["dual"]))
    for name, index, low, high, slope in cases:
        for end, outward in [(low, -0.05), (high, 0.05)]:
            for value in [end, end + outward] if np.isfinite(end) else []:
                predicted = base.objective + slope * (value - arrays[name][index])
                actual = maximum(changed(arrays, name, index, value)).objective
                assert (actual == pytest.approx(predicted, abs=1e-7)) == (value == end), (name, index, value)


def test_sensitivity_without_an_optimum_says_why_there_is_none():
    result = sk.Problem.from_matrices(c=[-1.0], A=[[1.0]], row_lower=[0.0]).solve(sensitivity=True)
    assert result.status == "unbounded"
    assert "optimal basis" in result.message


def test_a_warm_start_survives_new_rows_and_columns():
    arrays = plan()
    x = [sk.Variable(lb=0, ub=bound, name=f"x{k}") for k, bound in enumerate(arrays["ub"])]
    p = sk.Problem(type=max)
    p += sk.Sum(price * amount for price, amount in zip(arrays["c"], x, strict=True)), "profit"
    for row, limit in zip(arrays["A"], arrays["row_upper"], strict=True):
        p += sk.Sum(use * amount for use, amount in zip(row, x, strict=True)) <= limit
    first = p.solve()
    assert p.solve(warm_start=True).iterations == 0
    p += sk.Sum(x) - sk.Variable(lb=0, ub=0.1, name="overtime") <= first.x.sum() - 0.2
    warm, cold = p.solve(warm_start=True), p.solve()
    assert warm.objective == pytest.approx(cold.objective)
    assert warm.objective < first.objective
    assert 0 < warm.iterations < cold.iterations / 2


def test_options_change_the_path_and_not_the_optimum():
    arrays = plan(rows=80, columns=120)
    choices = [{"simplex_variant": variant, "pricing": "steepest_edge"} for variant in ("primal", "dual")]
    results = [maximum(arrays, **choice) for choice in choices + [each | {"pricing": "devex"} for each in choices]]
    assert [result.objective for result in results] == pytest.approx([by_highs(arrays, -1)[1]] * 4)
    assert len({result.iterations for result in results}) > 2
    assert maximum(arrays, method="simplex").iterations == results[0].iterations
    assert maximum(arrays, method="dual_simplex").iterations == results[1].iterations


def test_an_iteration_limit_keeps_the_point_or_the_bound_reached():
    arrays = plan()
    best = maximum(arrays).objective
    primal, dual = (maximum(arrays, method=method, iteration_limit=3) for method in METHODS[:2])
    assert (primal.status, primal.reason, primal.iterations) == ("feasible", "iteration_limit", 3)
    assert (dual.status, dual.reason, dual.iterations) == ("no_solution", "iteration_limit", 3)
    assert primal.objective < best < dual.bound


@pytest.mark.parametrize("method", METHODS[:2])
def test_the_time_limit_holds(method):
    rng = np.random.default_rng(0)
    A = sparse.coo_array((rng.random(80_000), (rng.integers(0, 8000, 80_000), rng.integers(0, 12_000, 80_000))))
    arrays = {"c": rng.random(12_000), "A": A, "row_upper": np.ones(8000), "lb": 0, "ub": 10}
    result = maximum(arrays, method=method, time_limit=0.2)
    assert result.reason == "time_limit"
    assert result.seconds < 1.2


@pytest.mark.parametrize("method", METHODS)
def test_beales_cycling_example_ends(method):
    A = [[0.25, -60, -0.04, 9], [0.5, -90, -0.02, 3], [0, 0, 1, 0]]
    problem = sk.Problem.from_matrices(c=[-0.75, 150, -0.02, 6], A=A, row_upper=[0, 0, 1], lb=0)
    result = problem.solve(method, presolve=False, scaling="off")
    assert result.objective == pytest.approx(-0.05)
    assert result.constraints.filter(pl.col("dual") > 0).is_empty()


@pytest.mark.parametrize("method", METHODS[:2])
@pytest.mark.filterwarnings("ignore::saiteki.errors.SaitekiWarning")
@pytest.mark.parametrize("folder", ["netlib", "netlib-infeasible"])
def test_netlib(data, folder, method):
    with (data / folder / "reference.csv").open() as file:
        lines = [line for line in csv.DictReader(file) if line["file"].split(".")[0] not in SLOW]
    for line in lines:
        result = sk.read(data / folder / line["file"]).solve(method, iis=False)
        assert result.status == line["status"], line["file"]
        if result.status == "optimal":
            assert result.objective == pytest.approx(float(line["objective"]), rel=1e-7), line["file"]
