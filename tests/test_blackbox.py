"""What `minimize` and `AntColony` find, and what they promise about the points that they ask for."""

import copy
import itertools
import json
import math
import pickle

import numpy as np
import pytest

import saiteki as sk

BOX = [(-5, 5)] * 4
MIXED = {"bounds": [(1, 4)] * 4, "integrality": [0, 0, 1, 1], "n_equalities": 1, "n_inequalities": 2}


def sphere(x):
    return float(np.sum((x - 1.5) ** 2))


def rastrigin(x):
    return float(np.sum((x - 1) ** 2 + 10 - 10 * np.cos(2 * np.pi * (x - 1))))


def mixed(x):
    return np.sum((x - [1, 2, 3, 4]) ** 2) + 1.23456789, [x[0] - 1, x[1] - 4 / 3, x[2] - 8 / 3]


def recorded(function, bounds=BOX, **keywords):
    """The result, and every point that the function saw."""
    seen = []
    result = sk.minimize(lambda x: (seen.append(x.copy()), function(x))[1], bounds, **keywords)
    return result, np.array(seen)


def test_a_mixed_integer_problem_is_solved_within_bounds_and_with_whole_integers():
    result, seen = recorded(mixed, **MIXED, max_evals=2345)
    assert isinstance(result, sk.Result)
    assert (result.status, result.reason, result.method) == ("feasible", "evaluation_limit", "aco")
    assert result.objective == pytest.approx(1.23456789, abs=1e-9)
    assert result.x == pytest.approx([1, 2, 3, 4], abs=1e-4)
    assert result.evaluations == len(seen) == 2345
    assert seen.min() >= 1 and seen.max() <= 4 and np.all(seen[:, 2:] % 1 == 0)


@pytest.mark.parametrize(("budget", "block"), [(1, 1), (2, 5), (17, 4), (1001, 64), (500, 499)])
def test_the_budget_is_exact(budget, block):
    result, seen = recorded(sphere, max_evals=budget, block_size=block)
    assert len(seen) == result.evaluations == budget
    assert result.objective == min(map(sphere, seen))


def test_curved_equalities_are_met_to_a_tight_accuracy():
    """Problem 71 of Hock and Schittkowski."""

    def function(x):
        return x[0] * x[3] * x[:3].sum() + x[2], [x @ x - 40, x.prod() - 25]

    result = sk.minimize(function, [(1, 5)] * 4, n_equalities=1, n_inequalities=1, accuracy=1e-9, max_evals=1500)
    assert result.violation <= 1e-9
    assert result.objective == pytest.approx(17.0140173, abs=1e-6)


@pytest.mark.parametrize("options", [{}, {"finite_differences": False}, {"block_size": 50}])
def test_the_global_minimum_is_found_among_many(options):
    result = sk.minimize(rastrigin, BOX, max_evals=20_000, objective_target=1e-6, **options)
    assert result.reason == "target" and result.objective <= 1e-6


def test_more_variables_than_one_refinement_takes():
    centre = np.linspace(-1, 1, 500)
    result = sk.minimize(lambda x: np.sum((x - centre) ** 2), [(-5, 5)] * 500, max_evals=12_000, objective_target=1e-3)
    assert result.reason == "target"


def test_a_knapsack_matches_enumeration():
    value, weight = np.random.default_rng(1).integers(1, 50, (2, 16))
    choices = np.array(list(itertools.product([0, 1], repeat=16)))
    best = (choices @ value)[choices @ weight <= 150].max()
    result = sk.minimize(lambda x: (-value @ x, 150 - weight @ x), [(0, 1)] * 16, 1, n_inequalities=1, max_evals=4000)
    assert result.objective == -best


def test_all_different_integers_find_the_tour_around_a_circle():
    places = np.exp(2j * np.pi * np.random.default_rng(0).permutation(20) / 20)

    def length(x):
        tour = places[x.astype(int)]
        return np.abs(tour - np.roll(tour, 1)).sum()

    shortest = 40 * math.sin(math.pi / 20)
    keywords = {"character": "all_different", "max_evals": 20_000, "objective_target": shortest + 1e-9}
    result, seen = recorded(length, [(0, 19)] * 20, integrality=1, **keywords)
    assert result.reason == "target"
    assert (np.sort(seen) == np.arange(20)).all()


def test_starts_come_first_and_in_order():
    starts = [[0, 0, 0, 0], [1.5] * 4, [5, -5, 5, -5]]
    result, seen = recorded(sphere, x0=starts, max_evals=50)
    assert seen[:3].tolist() == starts and result.objective == 0


def test_a_focus_without_fresh_restarts_stays_near_the_start():
    keywords = {"x0": [3.02] * 4, "focus": 1000, "max_evals": 3000}
    result, seen = recorded(rastrigin, fresh_restarts=False, **keywords)
    assert np.abs(seen - 3).max() < 0.2 and result.objective < rastrigin(np.full(4, 3.0))
    assert np.abs(recorded(rastrigin, **keywords)[1] - 3).max() > 3


@pytest.mark.parametrize(
    "option", [{"seed": 1}, {"ants": 3}, {"kernel": 2}, {"kernel": 1}, {"oracle": -3}, {"character": "combinatorial"}]
)
def test_an_option_changes_the_search_and_a_repeat_does_not(option):
    usual, changed, again = (recorded(mixed, **MIXED, max_evals=800, **each)[1] for each in ({}, option, option))
    assert np.array_equal(changed, again) and not np.array_equal(usual, changed)


def test_stalls_stop_the_run():
    assert sk.minimize(lambda x: 1.0, BOX, stall_evals=77).evaluations == 78
    few, many = (sk.minimize(sphere, BOX, stall_restarts=count) for count in (1, 4))
    assert few.reason == many.reason == "stalled" and few.iterations + 3 == many.iterations
    unlimited = sk.minimize(sphere, BOX)
    assert unlimited.reason == "stalled" and unlimited.objective < 1e-12


@pytest.mark.parametrize("bad", [math.nan, math.inf, -math.inf])
def test_a_value_that_is_not_finite_marks_a_bad_point(bad):
    result = sk.minimize(lambda x: bad if x[0] > 1 else sphere(x), BOX, max_evals=4000)
    assert result.objective == pytest.approx(0.25, abs=1e-3)
    result = sk.minimize(lambda x: (sphere(x), [bad if x[0] > 1 else 1]), BOX, n_inequalities=1, max_evals=1000)
    assert result.x[0] <= 1
    result = sk.minimize(lambda x: bad, BOX, n_inequalities=2, stall_restarts=2)
    assert (result.status, result.x, result.objective) == ("no_solution", None, None)
    assert "every point was bad" in str(result) and result.history.height == result.pareto.height == 0


def test_without_a_feasible_point_the_least_violation_comes_back():
    result = sk.minimize(lambda x: (x[0], [-1 - sphere(x)]), BOX, n_inequalities=1, max_evals=3000)
    assert (result.status, result.objective) == ("no_solution", None)
    assert result.violation == pytest.approx(1, abs=1e-2)


@pytest.mark.parametrize("seed", range(40))
def test_no_odd_problem_breaks_a_promise(seed):
    random = np.random.default_rng(seed)
    size, shape = random.integers(1, 6), (random.integers(1, 4), random.integers(3), random.integers(3))
    lower = random.integers(-3, 3, size) * random.choice([1, 1e12], size)
    upper = lower + random.choice([0, 1e-12, 1, 7, 1e9, 1e200], size)
    integer, scale = random.integers(2, size=size), random.choice([0, 1e-300, 1, 1e300], sum(shape))
    options = {"ants": random.choice([None, 1]), "kernel": random.choice([None, None, 1, 2])}
    options |= {"focus": random.choice([None, 1e6]), "accuracy": random.choice([0, 1e-3])}
    options |= dict(zip(("n_objectives", "n_equalities", "n_inequalities"), shape))
    colony = sk.AntColony(np.column_stack([lower, upper]), integer, max_evals=600, **options)
    mix = random.normal(size=(size, sum(shape)))
    while not colony.done:
        x = colony.ask(random.choice([1, 1, 1, 30]))
        assert np.all((lower <= x) & (x <= upper)) and np.all(x[:, integer == 1] % 1 == 0)
        values = np.where(random.random((len(x), 1)) < 0.1, np.nan, scale * np.sin(x @ mix))
        colony.tell(values[:, : shape[0]], values[:, shape[0] :])
    assert colony.result().evaluations == 600


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"bounds": [(0, 1), (2, 1)]}, "variable 1 cross"),
        ({"bounds": [(0, math.inf)]}, "variable 0 needs finite bounds"),
        ({"bounds": [(None, 1)]}, "variable 0 needs finite bounds"),
        ({"bounds": [(0.2, 0.8)], "integrality": [1]}, "no whole number"),
        ({"bounds": []}, "pair for each variable"),
        ({"integrality": [1]}, "1 entries for 4 variables"),
        ({"x0": [0, 0, 9, 0]}, "variable 2 of start 0 is 9, outside its bounds"),
        ({"x0": [0, 0]}, "2 values for 4 variables"),
        ({"x0": [0.5] * 4, "integrality": 1}, "not a whole number"),
        ({"x0": [0] * 4, "integrality": 1, "character": "all_different"}, "do not all differ"),
        ({"bounds": [(0, 1)] * 3, "integrality": 1, "character": "all_different"}, "too few values"),
        ({"n_objectives": 2}, "returned 1 objective and 0 constraints, but n_objectives=2"),
        ({"function": lambda x: (1, [2, 3]), "n_equalities": 1}, "1 objective and 2 constraints"),
        ({"function": lambda x: (1, [2])}, "1 objective and 1 constraint"),
        ({"function": lambda x: None, "on_error": "skip"}, "returned 0 objectives"),
        ({"function": lambda x: "one"}, "must return numbers"),
        ({"function": lambda x: x, "vectorized": True}, r"f has shape \(10, 4\)"),
        ({"balance": [1, 2]}, "2 weights for 1 objectives"),
        ({"balance": [0]}, "above zero"),
        ({"max_eval": 5}, "did you mean 'max_evals'"),
        ({"variable_names": ["a", "b", "c", "a"]}, "'a' is used twice"),
        ({"workers": 0}, "at least 1"),
        ({"on_error": "never"}, "'raise' or 'skip'"),
    ],
)
def test_bad_input_is_named(keywords, message):
    with pytest.raises(sk.SaitekiError, match=message):
        sk.minimize(**({"function": sphere, "bounds": BOX, "max_evals": 10} | keywords))


def test_frames_and_the_summary_use_the_given_names():
    names = {"variable_names": list("abcd"), "objective_names": ["cost"], "constraint_names": ["e", "source", "h"]}
    result = sk.minimize(mixed, **MIXED, **names, max_evals=1000)
    assert result.pareto.columns == ["cost", "e", "source", "h", *"abcd"]
    costs = result.history["objective"].drop_nulls()
    assert costs.is_sorted(descending=True) and costs[-1] == result.objective == result.history["cost"][-1]
    assert result.constraints["value"].to_list() == mixed(result.x)[1]
    assert json.loads(result.to_json())["variables"]["d"] == 4
    profile = [line.split()[-1] for line in str(result).splitlines()[-4:]]
    assert profile[0].startswith("XL") and "_x_" in profile[1] and profile[3].endswith("XU")
    assert str(pickle.loads(pickle.dumps(result))) == str(result)


def test_ask_and_tell_match_minimize_through_pickles():
    colony = sk.AntColony(**MIXED, max_evals=500, block_size=7)
    while not colony.done:
        points = colony.ask()
        colony = pickle.loads(pickle.dumps(colony))
        assert np.array_equal(colony.pending, points)
        colony.tell(*zip(*map(mixed, points)))
        colony = copy.deepcopy(colony)
    direct = sk.minimize(mixed, **MIXED, max_evals=500, block_size=7)
    assert colony.result().history.drop("seconds").equals(direct.history.drop("seconds"))
    assert colony.ask(3).shape == (0, 4)


def test_several_blocks_may_wait_and_a_wrong_count_changes_nothing():
    colony = sk.AntColony(BOX)
    with pytest.raises(sk.ModelError, match="call ask first"):
        colony.tell([1.0])
    first, second, third = colony.ask(3), colony.ask(1), colony.ask(4)
    with pytest.raises(sk.ModelError, match="3 points"):
        colony.tell([1.0, 2.0])
    colony.tell([5, 6, 7])
    assert np.array_equal(colony.result().x, first[0])
    colony.tell([4, 9, 9, 9, 9])
    assert np.array_equal(colony.result().x, second[0]) and colony.evaluations == 4 + len(third)
