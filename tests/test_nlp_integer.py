"""Nonlinear branch and bound, against enumeration."""

import itertools

import numpy as np
import pytest
from scipy import optimize

import saiteki as sk


def random_model(seed, convex):
    """The model, and its optimum over three integers and one continuous variable, or None."""
    random = np.random.default_rng(seed)
    a, b = random.normal(size=(4, 4)), random.normal(size=(3, 4))
    radius = random.uniform(0.1, 6)

    def functions(x, exp):
        def dot(weights):
            return sum(weight * value for weight, value in zip(weights, x))

        goal = sum(dot(row) ** 2 for row in a[:2]) + exp(0.3 * dot(b[0])) + 3 * dot(b[1])
        return goal + (0 if convex else x[0] * x[1]), sum((x[j] - b[2, j]) ** 2 for j in range(4))

    p = sk.Problem(type=max)
    goal, ball = functions([*(sk.IntegerVariable(lb=-3, ub=3) for _ in range(3)), sk.Variable()], sk.Exp)
    p += -goal
    p += ball <= radius
    values = []
    for whole in itertools.product(range(-3, 4), repeat=3):
        if (left := radius - ((whole - b[2, :3]) ** 2).sum()) > 0:
            ends = (b[2, 3] - left**0.5, b[2, 3] + left**0.5)

            def along(y, whole=whole):
                return functions([*whole, y], np.exp)[0]

            values += [optimize.minimize_scalar(along, bounds=ends).fun, *map(along, ends)]
    return p, -min(values) if values else None


@pytest.mark.parametrize("seed", range(25))
def test_convex_models_are_proved(seed):
    p, best = random_model(seed, convex=True)
    result = p.solve(method=["auto", "lipm", "bfgs", "lsqp", "tsqp"][seed % 5])
    if best is None:
        assert result.status == "infeasible"
    else:
        assert (result.status, result.objective) == ("optimal", pytest.approx(best, rel=1e-4, abs=1e-5))
        assert result.bound >= best - 1e-6


@pytest.mark.parametrize("seed", range(6))
def test_other_models_are_only_feasible(seed):
    p, best = random_model(seed, convex=False)
    result = p.solve()
    if best is None:
        assert result.status == "no_solution"
    else:
        assert (result.status, result.bound) == ("feasible", None)
        assert result.objective == pytest.approx(best, rel=1e-4, abs=1e-5)


def test_a_convex_model_of_integers_alone_is_proved():
    x, y = sk.IntegerVariable(lb=-50, ub=50), sk.IntegerVariable(lb=-50, ub=50)
    p = sk.Problem(type=max)
    p += 3 * x + 4 * y - sk.Exp(0.1 * x)
    p += x**2 + y**2 <= 110
    result = p.solve()
    assert (result.status, result.x.tolist()) == ("optimal", [5, 9])


def test_domains_and_unbounded_integers():
    size, count, x = sk.DiscreteVariable(domain=[0.5, 2.5, 7]), sk.IntegerVariable(), sk.Variable()
    p = sk.Problem()
    p += (size - 4) ** 2 + (count - 1000.4) ** 2 + sk.Cosh(x - size)
    result = p.solve()
    assert (result.status, result.x.tolist()) == ("optimal", pytest.approx([2.5, 1000, 2.5], abs=1e-5))


def test_semi_continuous_variables_ordered_sets_and_indicators(tmp_path):
    (tmp_path / "model.lp").write_text("""
Minimize
 obj: - 2 s - 2 a - 4 b - 6 c - 8 y - 3 z + [ 2 s^2 + 2 a^2 + 2 b^2 + 2 c^2 + 2 y^2 ] / 2
Subject To
 disc: [ a^2 + b^2 + c^2 ] <= 4
 switch: z = 1 -> y <= 3
Bounds
 2.5 <= s <= 4
Binaries
 z
Semi-Continuous
 s
SOS
 one: S1:: a:1 b:2 c:3
End
""")
    result = sk.read(tmp_path / "model.lp").solve()
    assert (result.status, result.objective) == ("optimal", pytest.approx(0 - 8 - 15 - 3, abs=1e-5))


def test_a_perspective_cone_with_a_switch():
    i = sk.Element(value=range(4))
    cost = sk.Parameter(index=i, value=np.array([1.0, 2, 3, 9]))
    x, y, z = sk.Variable(index=i, lb=0), sk.Variable(index=i, lb=0), sk.BinaryVariable(index=i)
    p = sk.Problem()
    p += sk.Sum(cost[i] * z[i] + y[i])
    p += x[i] ** 2 <= y[i] * z[i]
    p += sk.Sum(x[i]) == 4
    result = p.solve()
    assert (result.status, result.objective) == ("optimal", pytest.approx(3 + 8, rel=1e-4))


def test_limits_leave_a_valid_bound():
    p, best = next(model for seed in range(25) if (model := random_model(seed, True))[0].solve().nodes > 2)
    result = p.solve(node_limit=1)
    assert (result.reason, result.nodes) == ("node_limit", 1)
    assert result.bound >= best
    assert p.solve(cutoff=best + 1).reason == "cutoff"


def test_under_auto_the_colony_finds_what_no_slope_leads_to():
    n, x = sk.IntegerVariable(lb=0, ub=400), sk.Variable(lb=-5, ub=5)
    p = sk.Problem()
    p += sk.Floor(sk.Abs(n - 337) / 2) + sk.Cosh(x - 0.01 * sk.Floor(n + 0.5)) + 0.001 * n
    trees, both = p.solve(method="tipm", multistart=1), p.solve(multistart=1)
    assert both.objective == pytest.approx(1.336, abs=1e-6)
    assert trees.objective > both.objective + 1
    assert "aco" in both.history.filter("improved")["source"]


AT_A_KINK = {
    "abs": lambda x, y: sk.Abs(x) + sk.Abs(-y),
    "abs of a root": lambda x, y: sk.Abs(sk.Sqrt(x)) * sk.Sqrt(2) + sk.Abs(y),
    "constant max": lambda x, y: sk.Max(-x, 0) + 0.5 * x + sk.Min(y, 0) + 1.5 * y,
    "geometric mean": lambda x, y: 2 * sk.Sqrt(x * y),
    "product of roots": lambda x, y: 2 * sk.Sqrt(x) * sk.Sqrt(y),
    "square of a root": lambda x, y: sk.Sqrt(x) ** 2 + sk.Sqrt(y) ** 2,
}


@pytest.mark.parametrize("method", ["tipm", "lipm", "bfgs", "lsqp", "tsqp"])
@pytest.mark.parametrize("kind", [sk.Variable, sk.IntegerVariable])
@pytest.mark.parametrize("function", AT_A_KINK)
def test_the_stand_in_slope_at_a_kink_proves_nothing(function, kind, method):
    """Each function is concave, starts at zero, where its slopes are a convention, and reaches 4."""
    x, y = kind(lb=0, ub=2, init=0), kind(lb=0, ub=2, init=0)
    p, q = sk.Problem(type=max), sk.Problem()
    p += AT_A_KINK[function](x, y)
    q += x + y
    q += AT_A_KINK[function](x, y) >= 3.9
    best = p.solve(method)
    assert best.bound is None or best.bound >= 4 - 1e-6
    assert best.status != "optimal" or best.objective == pytest.approx(4, rel=1e-4)
    assert q.solve(method, iis=False).status != "infeasible"


@pytest.mark.parametrize("method", ["tipm", "lipm", "lsqp"])
def test_a_start_at_the_edge_of_a_root_does_not_prove_infeasibility(method):
    x = sk.IntegerVariable(lb=-1, ub=5)
    p = sk.Problem()
    p += x
    p += sk.Abs(sk.Sqrt(x)) >= 1.11
    assert p.solve(method).objective == 2


@pytest.mark.parametrize("method", ["tipm", "lipm", "lsqp"])
@pytest.mark.parametrize("kind", [sk.Variable, sk.IntegerVariable])
@pytest.mark.parametrize("offset", [0, 1e3, 1e5])
@pytest.mark.parametrize("tied", [False, True])
def test_a_logarithm_that_nothing_holds_is_not_called_optimal(tied, offset, kind, method):
    x, y = kind(lb=1), sk.Variable(lb=0)
    p = sk.Problem(type=max)
    p += sk.Log(x) - offset
    p += y == x if tied else y <= 1
    result = p.solve(method, node_limit=None if kind is sk.Variable else 2000)
    assert result.status in ("feasible", "locally_optimal")
    assert result.bound is None or result.bound > 40 - offset
    assert result.reason != "node_limit"
