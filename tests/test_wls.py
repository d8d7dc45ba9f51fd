"""Weighting local search through the Python interface."""

import numpy as np
import pytest

import saiteki as sk


def covering(seed, equal=False):
    random = np.random.default_rng(seed)
    matrix = np.hstack([random.random((25, 300)) < 0.12, np.eye(25)])
    costs = np.concatenate([random.integers(5, 30, 300), np.full(25, 40)])
    return sk.Problem.from_matrices(
        c=costs, A=matrix, row_lower=1, row_upper=1 if equal else None, lb=0, ub=1, integrality=1
    )


@pytest.mark.parametrize("seed", range(6))
def test_covering_and_partitioning_reach_the_proved_optimum(seed):
    p = covering(seed, equal=seed % 2)
    optimum = p.solve(method="hsimplex", threads=1, relative_gap=0).objective
    result = p.solve(method="wls", threads=1, iteration_limit=200_000, objective_target=optimum)
    assert result.objective == optimum and result.bound <= optimum


def test_tries_are_repeatable_and_summarised():
    first, second = (covering(1).solve(method="wls", tries=3, threads=n, iteration_limit=50) for n in (1, 2))
    assert first.x.tolist() == second.x.tolist()
    assert first.tries.height == 3 and first.tries["objective"].min() == first.objective
    assert {"hard", "semi_hard", "soft"} <= set(first.history.columns)


def test_quadratic_terms_and_wide_ranges():
    x, y = sk.IntegerVariable(lb=-1000, ub=100_000), sk.IntegerVariable(lb=0, ub=50)
    p = sk.Problem(type=max)
    p += 20 * y - (x - 777) ** 2
    p += y * y + y <= 110
    result = p.solve(method="wls")
    assert (result.x.tolist(), result.objective, result.reason) == ([777, 10], 200, "stalled")


def test_a_soft_row_costs_no_more_than_its_weight():
    x = sk.IntegerVariable(lb=0, ub=9)
    for weight, expected in [(1, 9), (3, 2)]:
        p = sk.Problem(type=max)
        p += 2 * x
        p += x <= 2, sk.SoftConstraint(weight=weight)
        assert p.solve(method="wls").x.tolist() == [expected]


def test_conflicting_rows_give_the_least_bad_point():
    x = sk.BinaryVariable()
    p = sk.Problem()
    p += [x >= 1, x <= 0]
    result = p.solve(method="wls")
    assert result.status in ("no_solution", "infeasible") and result.objective is None


def test_starts_and_the_memory_limit():
    x = sk.IntegerVariable(lb=-5, ub=500, init=7)
    p = sk.Problem()
    p += (x - 100) ** 2
    starts = [
        p.solve(method="wls", threads=1, wls_start=start, iteration_limit=0).x[0]
        for start in ("given", "zero", "random")
    ]
    assert starts[:2] == [7, 0] and starts[2] not in (7, 0)
    assert covering(0).solve(method="wls", memory_limit=0.001).reason == "memory_limit"


@pytest.mark.parametrize(
    "term, message",
    [
        (lambda: sk.Variable(lb=0, ub=1, name="z"), "continuous variable 'z'"),
        (lambda: sk.IntegerVariable(lb=0, name="z"), "unbounded variable 'z'"),
        (lambda: sk.IntegerVariable(lb=0, ub=3) ** 3, "constraint 'odd', which is not a polynomial"),
    ],
)
def test_refusals_name_their_cause(term, message):
    p = sk.Problem()
    p += term() <= 1, "odd"
    with pytest.raises(sk.UnsupportedError, match=message):
        p.solve(method="wls")
