"""Tabu search as a user meets it: answers against enumeration, tiers, options and refusals."""

import itertools
import math
import time

import numpy as np
import pytest

import saiteki as sk


def assignment(seed, agents=3, jobs=7, plain=False):
    random = np.random.default_rng(seed)
    costs, uses = random.integers(1, 30, (2, agents, jobs))
    capacity = int(uses.mean() * jobs / agents)
    i, j = sk.Element(value=range(agents)), sk.Element(value=range(jobs))
    p = sk.Problem()
    if plain:
        given = sk.BinaryVariable(index=(i, j))[i, j]
        p += sk.Selection(given, i)
    else:
        given = sk.Boolean(sk.DiscreteVariable(index=j, domain=i)[j] == i)
    p += sk.Sum(sk.Parameter(index=(i, j), value=costs)[i, j] * given)
    p += sk.Sum(sk.Parameter(index=(i, j), value=uses)[i, j] * given, j) <= capacity
    return p, costs, uses, capacity


def notes(p, capsys, **options):
    p.solve(method="wcsp", verbose=True, **options)
    captured = capsys.readouterr()
    return captured.out + captured.err


@pytest.mark.parametrize("plain", [False, True])
@pytest.mark.parametrize("seed", range(3))
def test_an_assignment_matches_enumeration(seed, plain):
    p, costs, uses, capacity = assignment(seed, plain=plain)
    plans = np.array(list(itertools.product(range(3), repeat=7)))[:, None] == np.arange(3)[:, None]
    valid = ((plans * uses).sum(axis=2) <= capacity).all(axis=1)
    result = p.solve(method="wcsp", threads=1)
    assert (result.status, result.reason) == ("feasible", "stalled")
    assert result.objective == (plans[valid] * costs).sum(axis=(1, 2)).min()


def test_auto_takes_discrete_models_and_leaves_plain_rows():
    assert assignment(0)[0].solve().method == "wcsp"
    assert assignment(0, plain=True)[0].solve().method != "wcsp"


@pytest.mark.parametrize("symmetric", [False, True])
@pytest.mark.parametrize("listed", [False, True])
def test_a_tour_through_named_cities_matches_enumeration(symmetric, listed):
    names = list("gbfdeac")
    table = np.random.default_rng(1).integers(1, 99, (7, 7))
    table = table + table.T * symmetric
    a, b, k = sk.Element(value=names), sk.Element(value=names), sk.Element(value=range(7))
    distance = sk.Parameter(index=(a, b), value=table)
    city = sk.DiscreteVariable(index=k, domain=sorted(names))
    p = sk.Problem()
    if listed:
        p += sk.Sum(distance[city[stop], city[(stop + 1) % 7]] for stop in range(7))
        p += sk.AllDifferent([city[stop] for stop in range(7)])
    else:
        p += sk.Sum(distance[city[k], city[(k + 1) % 7]])
        p += sk.AllDifferent(city[k], k)
    result = p.solve(threads=1)
    order = [names.index(name) for name in result[city]["value"]]
    lengths = [table[own, np.roll(own, -1)].sum() for own in itertools.permutations(range(7))]
    assert result.objective == table[order, np.roll(order, -1)].sum() == min(lengths)


def test_every_discrete_operator_matches_enumeration():
    values, prices = [-1.5, 0, 2, 7], {-1.5: 4, 0: -1, 2: 3, 7: 0.5}
    x, y, z = sk.DiscreteVariable(domain=values), sk.IntegerVariable(lb=-4, ub=6), sk.BinaryVariable()
    price = sk.Parameter(index=sk.Element(value=values), value=prices)
    p = sk.Problem(type=max)
    p += sk.IfElse(x * y >= 3, price[x], sk.Min(x, y)) - sk.Abs(y - 2 * x) + sk.Max(z, y / 4) * sk.Boolean(y != 4)
    p += x * y + 3 * z <= 12

    def value(x, y, z):
        return (prices[x] if x * y >= 3 else min(x, y)) - abs(y - 2 * x) + max(z, y / 4) * (y != 4)

    points = [own for own in itertools.product(values, range(-4, 7), (0, 1)) if own[0] * own[1] + 3 * own[2] <= 12]
    result = p.solve()
    assert result.objective == value(x.val, y.val, z.val) == max(value(*own) for own in points)


def test_wide_integers_reach_an_exact_equation():
    x, y = sk.IntegerVariable(lb=-(10**9), ub=10**9), sk.IntegerVariable(lb=0, ub=10**12)
    p = sk.Problem()
    p += (x - 123_456) ** 2
    p += y - 3 * x == 5_000_000_001
    result = p.solve(method="wcsp", threads=1)
    assert (x.val, y.val, result.objective) == (123_456, 5_000_370_369, 0)


def test_points_without_a_value_are_avoided():
    x, y = sk.IntegerVariable(lb=-3, ub=3), sk.IntegerVariable(lb=-3, ub=3)
    p = sk.Problem()
    p += 1 / (x - y) + sk.Log(x + y)
    assert p.solve(method="wcsp").objective == -1


def test_a_sudoku_is_optimal_once_solved():
    clues = "..53.....8......2..7..1.5..4....53...1..7...6..32...8..6.5....9..4....3......97.."
    r, c = sk.Element(value=range(9)), sk.Element(value=range(9))
    digit = sk.DiscreteVariable(index=(r, c), domain=range(1, 10))
    for place, clue in enumerate(clues):
        if clue != ".":
            digit[divmod(place, 9)].fix(int(clue))
    p = sk.Problem()
    p += sk.AllDifferent(digit[r, c], c)
    p += sk.AllDifferent(digit[r, c], r)
    for top, left in itertools.product((0, 3, 6), repeat=2):
        p += sk.AllDifferent([digit[top + down, left + across] for down in range(3) for across in range(3)])
    result = p.solve(threads=1, time_limit=60)
    assert (result.status, result.reason) == ("optimal", "converged")
    assert (np.sort(result.x.reshape(9, 9), axis=0).T == np.arange(1, 10)).all()


def ranked_problem():
    x = sk.IntegerVariable(lb=0, ub=10, name="x")
    p = sk.Problem()
    p += x <= 6, "hard"
    p += x >= 8, "high", sk.SemiHardConstraint(weight=3)
    p += x <= 5, "low", sk.SemiHardConstraint(weight=2)
    p += x <= 0, "wish", sk.SoftConstraint(weight=1e6)
    return p, x


def test_tiers_outrank_any_weight_and_agree_with_the_exact_method():
    p, x = ranked_problem()
    result = p.solve(method="wcsp")
    assert (x.val, result.penalty) == (6, 6e6)
    assert result.history.select("hard", "semi_hard", "soft").row(-1) == (0, 8, 6e6)
    assert result.violations["name"].to_list() == ["high", "low", "wish"]
    assert p.solve(method="hsimplex").x == pytest.approx([6])


@pytest.mark.parametrize("seed", range(4))
def test_conflicting_semi_hard_rows_match_the_exact_method(seed):
    random = np.random.default_rng(seed)
    i, r = sk.Element(value=range(10)), sk.Element(value=range(12))
    x = sk.IntegerVariable(index=i, lb=0, ub=2)
    left = sk.Sum(sk.Parameter(index=(r, i), value=random.integers(-2, 3, (12, 10)))[r, i] * x[i], i)
    weight = sk.Parameter(index=r, value=random.integers(1, 5, 12))
    p = sk.Problem()
    p += sk.Sum(x[i]) <= 8
    p += left >= 3, "semi", sk.SemiHardConstraint(weight=weight[r])
    p += x[i] == 1, "soft", sk.SoftConstraint(weight=50)
    found, exact = (p.solve(method=method, threads=1) for method in ("wcsp", "hsimplex"))
    frames = [own.violations.select("tier", "penalty").group_by("tier").sum().sort("tier") for own in (found, exact)]
    penalties = [frame["penalty"].to_list() for frame in frames]
    assert penalties[0] == pytest.approx(penalties[1])


@pytest.mark.parametrize(
    ("options", "best"),
    [({}, 4), ({"default_weight": 0.25}, 6), ({"objective_weight": 4}, 6), ({"objective_target": 2}, 2)],
)
def test_weights_and_target_set_the_balance(options, best):
    x = sk.IntegerVariable(lb=0, ub=6)
    p = sk.Problem(type=max)
    p += x * 1
    p += x / 3 <= 0, "wish", sk.SoftConstraint(quadratic=True)
    p += x <= 4, "limit", sk.SoftConstraint()
    assert p.solve(method="wcsp", **options).objective == best


def test_a_met_target_ends_the_search():
    p = assignment(0, 5, 40)[0]
    result = p.solve(objective_target=600, time_limit=60)
    assert (result.status, result.reason) == ("feasible", "target")
    assert result.objective <= 600


def test_with_no_valid_point_the_least_bad_one_comes_back():
    pigeon = sk.Element(value=range(6), name="pigeon")
    hole = sk.DiscreteVariable(index=pigeon, domain=list("abcd"))
    p = sk.Problem()
    p += sk.AllDifferent(hole[pigeon], pigeon), "alone"
    p += sk.Boolean(hole[pigeon] == "a") == 1, "wish", sk.SoftConstraint()
    result = p.solve()
    assert (result.status, result.objective, result.violation, result.penalty) == ("no_solution", None, 2, 3)
    assert result.violations.select("name", "tier", "amount").row(0) == ("alone", "hard", 2)
    assert set(result[hole]["value"]) == set("abcd")


def test_tries_are_summarised_and_do_not_depend_on_threads():
    p = assignment(1, 8, 80)[0]
    one, two = (p.solve(tries=3, threads=threads, iteration_limit=300, seed=5) for threads in (1, 2))
    assert np.array_equal(one.x, two.x)
    assert one.tries.drop("best_seconds").equals(two.tries.drop("best_seconds"))
    assert (one.reason, one.iterations) == ("iteration_limit", 900)
    assert one.tries.filter("best")["objective"].item() == one.tries["objective"].min() == one.objective
    assert one.tries["best_iteration"].n_unique() > 1


def test_the_start_is_kept_where_it_is_given():
    i = sk.Element(value=range(30))
    x = sk.DiscreteVariable(index=i, domain=["a", "b", "c"], init=dict.fromkeys(range(20), "c"))
    p = sk.Problem()
    p += sk.Sum(sk.Boolean(x[i] != "b"))
    assert p.solve(iteration_limit=0)[x]["value"].to_list() == ["c"] * 20 + ["b"] * 10


@pytest.mark.parametrize(("option", "reason"), [("time_limit", "time_limit"), ("stall_time_limit", "stalled")])
def test_clocks_stop_the_search(option, reason):
    p = assignment(0)[0]
    result = p.solve(**{option: 0.2})
    assert result.reason == reason
    assert 0.2 <= result.seconds < 3


def test_after_its_time_limit_phase_one_is_not_resumed():
    x = sk.IntegerVariable(lb=0, ub=10)
    p = sk.Problem()
    p += x * x == 7
    result = p.solve(phase_one_time_limit=0.05, time_limit=60)
    assert (result.status, result.reason, x.val) == ("no_solution", "time_limit", 3)
    assert result.seconds < 10


def test_a_callback_stops_the_search_with_its_best_point():
    started = time.monotonic()
    result = assignment(0, 5, 40)[0].solve(time_limit=60, callback=lambda event: event.objective is not None)
    assert (result.status, result.reason) == ("feasible", "interrupted")
    assert time.monotonic() - started < 10


def test_groups_and_slacks_in_plain_rows_leave_one_variable_a_cell(capsys):
    n, d, s = (sk.Element(value=range(size)) for size in (4, 5, 3))
    x, busy = sk.BinaryVariable(index=(n, d, s)), sk.BinaryVariable(index=n)
    under, over = (sk.IntegerVariable(index=(d, s), lb=0, ub=4) for _ in range(2))
    p = sk.Problem()
    p += sk.Sum(10 * under[d, s] + over[d, s]) + sk.Sum(7 * busy[n])
    p += sk.Sum(x[n, d, s], s) <= 1
    p += sk.Sum(x[n, d, s], s) <= busy[n]
    p += sk.Sum(x[n, d, s], n) + under[d, s] - over[d, s] == 1
    assert "search over 20 variables" in notes(p, capsys, iteration_limit=1)
    assert p.solve(method="wcsp", threads=1).objective == 21


def test_a_model_with_nothing_to_decide_is_judged():
    x = sk.DiscreteVariable(domain=[3])
    for side, status in ((3, "optimal"), (2, "no_solution")):
        p = sk.Problem()
        p += x <= side
        assert p.solve(time_limit=60).status == status


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: sk.Variable(lb=0, ub=1, name="flow"), "continuous variable 'flow'.*'hsimplex'"),
        (lambda: sk.IntegerVariable(lb=0, name="count"), "unbounded integer variable 'count'.*'hsimplex'"),
        (lambda: sk.IntegerVariable(lb=0, ub=math.inf, name="n") * 1, "variable 'n'.*bounds"),
    ],
)
def test_variables_without_a_finite_domain_are_refused_by_name(make, message):
    p = sk.Problem()
    p += make() + sk.BinaryVariable() >= 1
    with pytest.raises(sk.SaitekiError, match=message):
        p.solve(method="wcsp")
