"""The ant colony on algebraic problems."""

import itertools

import numpy as np
import pytest

import saiteki as sk


def test_a_mixed_integer_nonlinear_maximum_passes_the_verifier():
    x, n = sk.Variable(lb=0, ub=5), sk.IntegerVariable(lb=0, ub=5)
    p = sk.Problem(type=max)
    p += x * n + 1
    p += x**2 + n**2 == 20
    result = p.solve(method="aco", max_evals=3000)
    assert (result.status, result.evaluations, n.val) == ("feasible", 3000, 3)
    assert result.objective == pytest.approx(3 * 11**0.5 + 1, abs=1e-5) and result.violation <= 1e-6
    assert result.history["objective"].drop_nulls().is_sorted()
    assert p.solve(method="aco", objective_target=10).reason == "target"


def test_variables_need_no_bounds():
    x, y = sk.Variable(), sk.Variable(lb=0)
    p = sk.Problem()
    p += (x + 1234) ** 2 + (y - 50) ** 2
    p += y <= 40
    assert p.solve(method="aco", max_evals=3000).x == pytest.approx([-1234, 40], abs=1e-3)


def test_a_linear_program_reaches_its_optimum_without_a_claim(transport):
    result = transport.p.solve(method="aco", max_evals=2000)
    assert result.status == "feasible" and result.objective == pytest.approx(153.675, abs=1e-4)


def test_an_infeasible_problem_is_not_called_anything():
    x = sk.Variable(lb=-1, ub=1)
    p = sk.Problem()
    p += x**2 >= 4
    assert p.solve(method="aco").status == "no_solution"


def test_several_objectives_choose_the_colony_and_keep_their_senses():
    x = sk.Variable(lb=0, ub=2, name="x")
    p = sk.Problem()
    p.add_objective(x**2, name="cost")
    p.add_objective(3 * x, name="yield", type=max)
    result = p.solve(max_evals=2000)
    assert result.method == "aco" and result.pareto.columns == ["cost", "yield", "x"]
    cost, gain, values = result.pareto.to_numpy().T
    assert np.allclose(cost, values**2) and np.allclose(gain, 3 * values) and np.ptp(values) > 1.99
    assert x.val == pytest.approx(5**0.5 - 1, abs=0.01)


def test_discrete_domains_indicators_and_soft_constraints():
    size, on, x = sk.DiscreteVariable(domain=[0.5, 2.5, 7]), sk.BinaryVariable(), sk.Variable(lb=0, ub=9)
    p = sk.Problem()
    p += (size - 3) ** 2 - x + 2 * on
    p += sk.Indicator(on == 0, x <= 1)
    p += x <= 6, "cap", sk.SoftConstraint(weight=5)
    assert p.solve(method="aco", max_evals=3000).x == pytest.approx([2.5, 1, 6], abs=1e-4)


def test_semicontinuous_variables_take_zero_or_their_range():
    p = sk.Problem.from_matrices(c=[1, 3], A=[[1, 1]], row_lower=[1], lb=[2, 1.5], ub=[9, 9], integrality=[2, 2])
    assert p.solve(method="aco", max_evals=2000).x == pytest.approx([2, 0], abs=1e-5)


def test_all_different_holds_at_every_point():
    costs = np.random.default_rng(0).random((7, 7))
    i, j = sk.Element(value=range(7)), sk.Element(value=range(7))
    cost, x = sk.Parameter(index=(i, j), value=costs), sk.IntegerVariable(index=i, lb=0, ub=6)
    p = sk.Problem()
    p += sk.Sum(cost[i, x[i]], i)
    p += sk.AllDifferent(x[i], i)
    assert p.solve(method="aco", max_evals=1).status == "feasible"
    best = min(costs[range(7), order].sum() for order in itertools.permutations(range(7)))
    assert p.solve(method="aco", max_evals=2000).objective == pytest.approx(best)


def test_threads_do_not_change_the_answer():
    i = sk.Element(value=range(300))
    x = sk.Variable(index=i, lb=-1, ub=2)
    p = sk.Problem()
    p += sk.Sum(sk.Exp(x[i]) - 2 * x[i], i)
    one, three = (p.solve(method="aco", max_evals=1000, threads=threads) for threads in (1, 3))
    assert np.array_equal(one.x, three.x) and one.objective < one.history["objective"][0]
    assert p.solve(method="aco", time_limit=0.1).reason == "time_limit"
