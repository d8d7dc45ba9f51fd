"""Solving again after a change, from the last basis or solution."""

import copy
import pickle

import numpy as np
import pytest

import saiteki as sk


def test_after_any_change_a_warm_solve_has_the_value_of_highs_for_less_work():
    optimize = pytest.importorskip("scipy.optimize")
    random = np.random.default_rng(1)
    i, j = sk.Element(value=range(15)), sk.Element(value=range(25))
    use = sk.Parameter(index=(i, j), value=random.uniform(0, 1, (15, 25)))
    gain, stock = sk.Parameter(index=j, value=random.uniform(1, 2, 25)), sk.Parameter(index=i, value=10)
    x = sk.Variable(index=j, lb=0, ub=3)
    p = sk.Problem(type=max)
    p += sk.Sum(gain[j] * x[j])
    p += sk.Sum(use[i, j] * x[j], j) <= stock[i]
    p.solve()
    warm = cold = 0
    for step in range(60):
        row, column = int(random.integers(15)), int(random.integers(25))
        match step % 6:
            case 0:
                stock[row] = random.uniform(8, 12)
            case 1:
                gain.value = gain.value * random.uniform(0.97, 1.03, 25)
            case 2:
                use[row, column] = random.uniform(0, 1)
            case 3:
                x[column].ub = random.uniform(0.5, 4)
            case 4:
                p += x[column] + x[row] <= 3
            case 5:
                stock[row], before = -1, stock.value[row]
                assert p.solve(warm_start=True).status == "infeasible"
                stock[row] = before
        result, arrays = p.solve(warm_start=True), p.to_matrices()
        rows = optimize.LinearConstraint(arrays["A"], arrays["row_lower"], arrays["row_upper"])
        peer = optimize.milp(-arrays["c"], constraints=rows, bounds=(arrays["lb"], arrays["ub"]))
        assert result.status == "optimal" and result.objective == pytest.approx(-peer.fun)
        if step % 6 < 5:
            warm, cold = warm + result.iterations, cold + copy.copy(p).solve().iterations
    assert warm < cold / 4


def test_the_basis_follows_variables_that_a_new_constraint_shifts(transport):
    spare = transport.ship
    late = sk.Variable(index=transport.j, lb=0)
    p = sk.Problem()
    p += sk.Sum(late[transport.j])
    p += late[transport.j] >= transport.demand[transport.j]
    p.solve()
    p += sk.Sum(spare[transport.i, transport.j]) <= 5
    again = pickle.loads(pickle.dumps(p)).solve(warm_start=True)
    assert (again.objective, again.iterations) == (900, 0)
    assert p.solve(warm_start=True).iterations == 0


def test_a_model_from_matrices_takes_new_bounds_costs_and_rows():
    p = sk.Problem.from_matrices(c=[3, 2], A=[[1, 1], [1, 3]], row_upper=[4, 6], lb=0, type=max)
    assert p.solve().objective == 12
    p.x[0].ub = 3
    assert p.solve(warm_start=True).objective == 11
    p.set_objective(p.x[0] + 5 * p.x[1])
    p += p.x[1] <= 1.5
    assert p.solve(warm_start=True).objective == 9


@pytest.fixture
def knapsack():
    random = np.random.default_rng(0)
    j, k = sk.Element(value=range(30)), sk.Element(value=range(3))
    weight = sk.Parameter(index=(k, j), value=random.integers(10, 99, (3, 30)))
    value, room = sk.Parameter(index=j, value=random.integers(10, 99, 30)), sk.Parameter(value=600)
    take = sk.BinaryVariable(index=j)
    p = sk.Problem(type=max)
    p += sk.Sum(value[j] * take[j])
    p += sk.Sum(weight[k, j] * take[j], j) <= room
    return p, room


def test_an_integer_program_starts_from_its_last_solution_or_repairs_it(knapsack):
    p, room = knapsack
    first = p.solve()
    for size, source in [(610, "start"), (500, "start_repair")]:
        room.value = size
        result = p.solve(warm_start=True, threads=1)
        assert source in result.history["source"]
        assert result.objective == copy.copy(p).solve().objective
        assert source != "start" or result.history.filter(source="start")["objective"][0] == first.objective
    assert "start" not in p.solve().history["source"]


@pytest.mark.parametrize("method", ["wcsp", "wls"])
def test_a_local_search_goes_on_from_its_last_solution(knapsack, method):
    p, _ = knapsack
    best = p.solve().objective
    assert p.solve(method, warm_start=True, iteration_limit=1).objective == best
    assert (p.solve(method, iteration_limit=1).objective or 0) < best


def test_a_nonlinear_solve_stays_with_the_optimum_it_had():
    tilt, x = sk.Parameter(value=-30), sk.Variable(init=-1)
    p = sk.Problem()
    p += (x**2 - 1) ** 2 + tilt * x
    assert p.solve().x[0] > 1
    tilt.value = 0.1
    assert p.solve(warm_start=True).x[0] > 0.9 and p.solve().x[0] < -0.9


@pytest.mark.parametrize("condition", [lambda group: group == 1, lambda group: group >= 1])
def test_a_condition_keeps_the_values_that_it_was_made_with(condition):
    j = sk.Element(value=range(3))
    group, x = sk.Parameter(j, [1, 1, 0]), sk.Variable(j, lb=0, ub=1)
    p = sk.Problem(type=max)
    p += sk.Sum(2**j * x[j], j, where=condition(group[j]))
    assert p.solve().objective == 3
    group.value = [1, 0, 1]
    assert p.solve().objective == 3
    p.set_objective(sk.Sum(2**j * x[j], j, where=condition(group[j])))
    assert p.solve().objective == 5


@pytest.mark.parametrize("method", ["hsimplex", "wcsp"])
def test_a_look_up_follows_bounds_that_are_widened(method):
    cost, x = sk.Parameter(range(6), [5, 4, 3, 2, 0, 1]), sk.IntegerVariable(lb=0, ub=2)
    p = sk.Problem()
    p += cost[x]
    assert p.solve(method).objective == 3
    x.ub = 5
    assert p.solve(method).objective == 0
