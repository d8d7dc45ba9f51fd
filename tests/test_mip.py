"""The branch and cut, as a user meets it. The Rust tests compare it with enumeration."""

import csv
import time

import numpy as np
import pytest

import saiteki as sk

MODES = ["subtree", "deterministic_racing", "racing"]


def knapsack(items=40, rows=5, seed=0):
    """Values follow the weights closely, which makes the tree large."""
    random = np.random.default_rng(seed)
    weights = random.integers(1, 1000, (rows, items)).astype(float)
    values = np.round(weights.mean(axis=0) + 500 * random.random(items))
    return sk.Problem.from_matrices(
        c=values, A=weights, row_upper=weights.sum(axis=1) // 2, lb=0, ub=1, integrality=np.ones(items), type=max
    )


@pytest.fixture(scope="module")
def optimum():
    return knapsack().solve(threads=1, relative_gap=0).objective


@pytest.mark.parametrize("method", ["auto", "simplex", "dual_simplex", "hsimplex"])
def test_every_simplex_method_solves_an_integer_model(method, optimum):
    result = knapsack().solve(method=method, relative_gap=0)
    assert (result.status, result.objective, result.bound, result.gap) == ("optimal", optimum, optimum, 0)
    assert set(result.x) == {0.0, 1.0}


@pytest.mark.parametrize("mode", MODES)
def test_parallel_modes_agree_and_the_deterministic_ones_repeat(mode, optimum):
    first, second = (knapsack().solve(threads=2, parallel_mode=mode, relative_gap=0) for _ in range(2))
    assert first.objective == second.objective == optimum
    if mode != "racing":
        assert (first.nodes, first.iterations, first.x.tolist()) == (second.nodes, second.iterations, second.x.tolist())


@pytest.mark.parametrize(("threads", "mode"), [(1, "subtree"), *((2, mode) for mode in MODES)])
@pytest.mark.parametrize(
    ("option", "value", "count"),
    [("node_limit", 3000, "nodes"), ("iteration_limit", 40_000, "iterations"), ("memory_limit", 0.01, None)],
)
def test_a_limit_keeps_the_best_answer_and_the_bound(threads, mode, option, value, count):
    result = knapsack(100, 10).solve("hsimplex", threads=threads, parallel_mode=mode, **{option: value})
    assert (result.status, result.reason) == ("feasible", option)
    assert result.objective < result.bound
    assert count is None or getattr(result, count) == value


def test_a_stop_within_the_first_relaxation_still_gives_a_bound():
    p = knapsack(100, 30)
    relaxed = sk.Problem.from_matrices(**{**p.to_matrices(), "integrality": None}).solve()
    result = p.solve(iteration_limit=3)
    assert result.reason == "iteration_limit"
    assert relaxed.objective < result.bound < p.to_matrices()["c"].sum()


def test_limits_on_solutions_and_their_values(optimum):
    counted = knapsack().solve(solution_limit=2)
    assert (counted.reason, len(counted.solutions)) == ("solution_limit", 2)
    reached = knapsack().solve(objective_target=0.9 * optimum)
    assert (reached.status, reached.reason) == ("feasible", "target")
    assert reached.objective >= 0.9 * optimum
    assert knapsack().solve(cutoff=optimum, relative_gap=0).objective == optimum
    beyond = knapsack().solve(cutoff=optimum + 0.5)
    assert (beyond.status, beyond.reason, beyond.bound) == ("no_solution", "cutoff", optimum + 0.5)


@pytest.mark.parametrize("gap", [{"relative_gap": 0.02}, {"absolute_gap": 300}])
def test_a_gap_ends_the_search_with_a_true_bound(gap, optimum):
    result = knapsack().solve(**gap)
    assert result.status == "optimal"
    assert result.objective <= optimum < result.bound
    assert result.bound - result.objective <= gap.get("absolute_gap", 0.02 * result.objective)


def test_the_history_names_the_source_of_every_improving_solution(optimum):
    p = knapsack()
    result = p.solve(relative_gap=0)
    found = result.history.filter("improved")
    assert found["objective"].to_list() == [p.to_matrices()["c"] @ x for x in result.solutions]
    assert found["objective"].is_sorted()
    assert found["source"].n_unique() > 1
    bounds = result.history["bound"].drop_nulls()
    assert bounds.is_sorted(descending=True)
    assert bounds[0] > bounds[-1] == optimum


@pytest.mark.parametrize("presolve", [True, False])
def test_an_unbounded_relaxation_alone_proves_nothing(presolve):
    x, y, z = sk.IntegerVariable(lb=0), sk.IntegerVariable(lb=0, ub=9), sk.IntegerVariable(lb=0, ub=9)
    for total, status in [(8, "unbounded"), (7, "infeasible")]:
        p = sk.Problem(type=max)
        p += x + y
        p += 3 * y + 5 * z == total
        result = p.solve(presolve=presolve)
        assert result.status == status
        assert (result.primal_ray is not None) == (status == "unbounded")


@pytest.mark.parametrize("threads", [1, 2])
def test_the_time_limit_holds_with_unbounded_integers(threads):
    """Infeasible, since x + y cannot be both even and odd, but no branching ever shows it."""
    p = sk.Problem.from_matrices(
        c=np.zeros(4), A=[[1, 1, -2, 0], [1, 1, 0, -2]], row_lower=[0, 1], row_upper=[0, 1], integrality=np.ones(4)
    )
    started = time.monotonic()
    result = p.solve(time_limit=0.5, presolve=False, cut_level=0, threads=threads)
    assert (result.status, result.reason) == ("no_solution", "time_limit")
    assert time.monotonic() - started < 5


@pytest.mark.parametrize("presolve", [True, False])
def test_a_big_m_lets_nothing_through_a_switch_that_is_off(presolve):
    flow, other, on = sk.Variable(lb=0), sk.Variable(lb=0), sk.BinaryVariable()
    p = sk.Problem()
    p += 100 * on + 300 * other
    p += flow <= 1e9 * on
    p += flow + other >= 1
    assert p.solve(presolve=presolve).objective == pytest.approx(100)
    assert on.val == 1


def plan(starts):
    x, y, z = (sk.IntegerVariable(lb=0, ub=6, init=start) for start in starts)
    p = sk.Problem()
    p += 3 * x + 2 * y + 4 * z
    p += x + y + z >= 7
    return p


def test_a_valid_start_is_the_first_solution():
    result = plan([5, 1, 2]).solve()
    assert result.solutions[0].tolist() == [5, 1, 2]
    assert (result.history.filter("improved")["source"][0], result.objective) == ("start", 15)


@pytest.mark.parametrize(("starts", "fault"), [([5, None, 1], "partial"), ([2, 2, 2], "not valid")])
def test_another_start_is_repaired_on_request(starts, fault):
    assert fault in plan(starts).solve().message
    result = plan(starts).solve(repair_start=True)
    assert result.history.filter("improved")["source"][0] == "start_repair"
    moved = sum(abs(value - start) for value, start in zip(result.solutions[0], starts, strict=True) if start)
    assert moved == (fault == "not valid")


@pytest.mark.parametrize("upper", [50, None])
def test_semi_continuous_variables_indicators_and_ordered_sets(upper):
    batch = sk.Variable(lb=10, ub=upper, semi=True)
    crates = sk.IntegerVariable(lb=2.5, ub=upper, semi=True)
    first, second, on = sk.Variable(lb=0, ub=upper), sk.Variable(lb=0, ub=upper), sk.BinaryVariable()
    p = sk.Problem(type=max)
    p += 2 * first + 3 * second - batch - crates - on
    p += batch >= 1
    p += crates >= 0.5
    p += sk.SOS1([first, second])
    p += sk.Indicator(on == 0, first + second <= 4)
    p += sk.Indicator(on == 1, first + 2 * second <= 9)
    assert p.solve().objective == pytest.approx(18 - 10 - 3 - 1)
    assert (first.val, second.val, on.val) == (9, 0, 1)


def test_an_sos2_follows_a_curve_that_is_not_convex():
    places, heights = [0, 1, 2, 3], [0, 5, 6, 1]
    weights = [sk.Variable(lb=0) for _ in places]
    p = sk.Problem()
    p += sk.Sum(height * weight for height, weight in zip(heights, weights, strict=True))
    p += sk.Sum(weights) == 1
    p += sk.Sum(place * weight for place, weight in zip(places, weights, strict=True)) == 1.5
    p += sk.SOS2(weights)
    assert p.solve().objective == pytest.approx(5.5)


def test_the_debug_solution_is_checked_and_followed():
    best = knapsack().solve(relative_gap=0).x.tolist()
    assert knapsack().solve(debug_solution=best).message is None
    assert "not a valid point" in knapsack().solve(debug_solution=[1.0] * 40).message
    with pytest.raises(sk.SaitekiError, match="each of the 40 variables"):
        knapsack().solve(debug_solution=[1.0])


@pytest.mark.parametrize("threads", [1, 2])
def test_easy_miplib_instances_are_proved(data, threads):
    with open(data / "miplib3" / "reference.csv") as file:
        references = {row["file"]: float(row["objective"]) for row in csv.DictReader(file)}
    for name in ["egout", "flugpl", "gen", "lseu", "misc03", "misc06", "mod010", "p0201", "stein27", "air03"]:
        result = sk.read(data / "miplib3" / f"{name}.mps.gz").solve(threads=threads)
        assert result.status == "optimal", name
        assert result.objective == pytest.approx(references[f"{name}.mps.gz"], rel=1e-4), name
