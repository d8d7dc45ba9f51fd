"""Tiers and discrete operators under the exact linear methods."""

import itertools

import numpy as np
import pytest

import saiteki as sk


@pytest.mark.parametrize("sense", [min, max])
@pytest.mark.parametrize("kind", [sk.Variable, sk.IntegerVariable])
def test_tiers_rank_hard_then_semi_hard_then_soft(sense, kind):
    x = kind(lb=0, ub=10, name="x")
    k = sk.Element(value=[1, 2], name="k")
    p = sk.Problem(type=sense)
    p += x if sense is min else -x
    p += x <= 6, "hard"
    p += x >= 8, "firm", sk.SemiHardConstraint(weight=0.001)
    p += x <= k, "wish", sk.SoftConstraint(weight=1000 * k)
    result = p.solve(method="simplex")
    assert (result.status, result.x[0], abs(result.objective)) == ("optimal", pytest.approx(6), pytest.approx(6))
    assert result.penalty == pytest.approx(5 * 1000 + 4 * 2000)
    assert result.violations.select("name", "tier", "bound", "labels").rows() == [
        ("firm", "semi_hard", 8, []),
        ("wish[1]", "soft", 1, ["1"]),
        ("wish[2]", "soft", 2, ["2"]),
    ]


def test_weights_trade_the_objective_against_wishes():
    x = sk.Variable(lb=0, ub=5)
    p = sk.Problem(type=max)
    p += 2 * x
    p += x <= 1, sk.SoftConstraint()
    assert p.solve().x[0] == 5
    assert p.solve(default_weight=3).x[0] == 1
    assert p.solve(objective_weight=0.25).x[0] == 1


def test_hard_conflicts_stay_infeasible_beside_soft_rows():
    x = sk.Variable()
    p = sk.Problem()
    p += [x >= 1, x <= 0]
    p += x == 3, sk.SemiHardConstraint()
    assert p.solve().status == "infeasible"


def test_a_convex_piecewise_model_stays_a_linear_program():
    x = sk.Variable()
    p = sk.Problem(type=max)
    p += sk.Min(x - 1, x / 2, 6 - x) - abs(x - 4)
    result = p.solve(method="dual_simplex")
    assert (result.status, result.objective, result.nodes) == ("optimal", pytest.approx(2), 0)


def test_what_has_no_linear_form_is_refused_by_name():
    x = sk.Variable(name="x")
    p = sk.Problem(type=max)
    p += abs(x)
    with pytest.raises(sk.UnsupportedError, match="'x', which has no bounds"):
        p.solve(method="simplex")


def random_expression(random, leaves, depth):
    """An expression, and the same as a function of the leaves' values."""
    if depth == 0:
        k = random.integers(len(leaves))
        return leaves[k], lambda v: v[k]
    (a, f), (b, g), (c, h) = (random_expression(random, leaves, random.integers(depth)) for _ in range(3))
    number = int(random.integers(-2, 3))
    return [
        lambda: (a + number * b, lambda v: f(v) + number * g(v)),
        lambda: (a * b, lambda v: f(v) * g(v)),
        lambda: (sk.Min(a, b, number), lambda v: min(f(v), g(v), number)),
        lambda: (sk.Max(a, -b), lambda v: max(f(v), -g(v))),
        lambda: (abs(a - b), lambda v: abs(f(v) - g(v))),
        lambda: (sk.Boolean(a == b + number), lambda v: f(v) == g(v) + number),
        lambda: (sk.IfElse(a < b, c, number), lambda v: h(v) if f(v) < g(v) else number),
        lambda: (sk.Boolean((a >= number) & (b != c)), lambda v: f(v) >= number and g(v) != h(v)),
    ][random.integers(8)]()


@pytest.mark.parametrize("seed", range(60))
def test_random_discrete_models_agree_with_enumeration(seed):
    random = np.random.default_rng(seed)
    domains = [range(2), range(-1, 3), [-2, 0, 3]]
    x = [sk.BinaryVariable(), sk.IntegerVariable(lb=-1, ub=2), sk.DiscreteVariable(domain=domains[2])]
    (objective, f), (row, g) = random_expression(random, x, 3), random_expression(random, x, 2)
    sense, distinct = (min, max)[seed % 2], seed % 3 == 0
    p = sk.Problem(type=sense)
    p += objective + sum(x) / 8
    p += row <= 1
    if distinct:
        p += sk.AllDifferent(x)
    valid = [v for v in itertools.product(*domains) if g(v) <= 1 and (not distinct or len(set(v)) == 3)]
    result = p.solve(method="hsimplex", threads=1)
    assert result.status == ("optimal" if valid else "infeasible")
    assert result.objective == (pytest.approx(sense(f(v) + sum(v) / 8 for v in valid)) if valid else None)


def test_an_assignment_over_strings_is_proved():
    job, agent = sk.Element(value=range(3), name="job"), sk.Element(value=["ann", "bo", "cy"], name="agent")
    cost = sk.Parameter(index=(agent, job), value=[[4, 1, 3], [2, 0, 5], [3, 2, 2]])
    x = sk.DiscreteVariable(index=job, domain=agent)
    p = sk.Problem()
    p += sk.Sum(cost[x[job], job])
    p += sk.Sum(sk.Boolean(x[job] == agent), job) <= 1
    result = p.solve(method="hsimplex")
    assert (result.status, result.objective, result[x]["value"].to_list()) == ("optimal", 5, ["bo", "ann", "cy"])
    assert x[2].val == "cy"


def test_a_huge_linear_form_neither_overruns_the_limit_nor_keeps_auto_from_an_answer():
    i = sk.Element(value=range(3000))
    x, y, later = sk.IntegerVariable(index=i, lb=0, ub=30), sk.Variable(lb=0), i >= 1
    p = sk.Problem()
    p += sk.Sum(sk.Sin(x[later] + 3 * x[later - 1]) * x[later]) + y
    p += y >= x[0]
    stopped = p.solve("hsimplex", time_limit=0.05)
    assert (stopped.status, stopped.reason) == ("no_solution", "time_limit")
    assert stopped.seconds < 2
    assert p.solve(iteration_limit=1, node_limit=1).method == "tipm"


def test_a_discrete_variable_comes_back_exactly_on_its_domain():
    for seed in range(60):
        random = np.random.default_rng(seed)
        domains = random.uniform(-9, 9, (3, 4)).round(3).tolist()
        x = [sk.DiscreteVariable(domain=domain) for domain in domains]
        p = sk.Problem()
        p += sk.Sum(weight * own for weight, own in zip(random.normal(size=3), x))
        p += 0.3 * x[0] + 0.7 * x[1] - x[2] <= 0.3 * domains[0][0] + 0.7 * domains[1][0] - domains[2][0]
        result = p.solve("hsimplex")
        assert result.status == "optimal", seed
        assert all(value in domain for value, domain in zip(result.x, domains)), seed


def test_the_second_stage_is_not_held_to_a_penalty_that_the_tolerance_shaved():
    x = [sk.IntegerVariable(lb=lower, ub=upper) for lower, upper in [(-1, 0), (1, 5), (-1, 2), (-2, 2)]]
    p = sk.Problem(type=max)
    p += sk.Sum(weight * own for weight, own in zip([-2, -4, 2, -5], x))
    p += -0.5 * x[0] + x[1] - x[2] - x[3] >= 8.5, sk.SoftConstraint(weight=1)
    p += 0.5 * x[1] - 1.5 * x[3] <= -1.5, sk.SemiHardConstraint(weight=1)
    p += -x[0] - 0.5 * x[1] - 1.5 * x[2] - 0.5 * x[3] == 1, sk.SemiHardConstraint(weight=3)
    p += 3 * x[0] - 3 * x[1] + x[2] + x[3] == -6
    result = p.solve("hsimplex", threads=1, relative_gap=0)
    assert (result.status, result.objective, result.message) == ("optimal", -9, None)


def test_a_whole_start_needs_no_values_for_the_variables_of_a_reformulation():
    x, y = sk.IntegerVariable(lb=0, ub=9, init=7), sk.IntegerVariable(lb=0, ub=9, init=2)
    p = sk.Problem(type=max)
    p += sk.Abs(x - y)
    p += x + y >= 11, sk.SoftConstraint(weight=0.5)
    result = p.solve("hsimplex")
    assert (result.status, result.message, result.solutions[0].tolist()) == ("optimal", None, [7, 2])


@pytest.mark.parametrize("method", ["hsimplex", "wcsp", "wls", "aco"])
def test_a_wish_that_no_value_meets_is_refused_and_not_called_infeasible(method):
    x = sk.IntegerVariable(lb=0, ub=10)
    p = sk.Problem()
    p += sk.Between(7, x, 3), "wish", sk.SoftConstraint()
    with pytest.raises(sk.ModelError, match="'wish' has lower bound 7 and upper bound 3"):
        p.solve(method)


@pytest.mark.parametrize("method", ["hsimplex", "wcsp"])
def test_a_switched_row_that_no_value_meets_stays_off(method):
    x, switch = sk.IntegerVariable(lb=0, ub=10), sk.BinaryVariable()
    p = sk.Problem()
    p += x - switch
    p += sk.Indicator(switch, sk.Between(7, x, 3))
    assert p.solve(method).objective == 0


def test_a_bound_of_1e20_stays_infinite_beside_a_constant():
    x = sk.Variable(lb=0)
    p = sk.Problem(type=max)
    p += x
    p += x + 1e6 <= 1e20
    assert p.solve().status == "unbounded"
