"""Every method on every kind of model: it refuses, or what it claims is true."""

import math

import pytest

import saiteki as sk

METHODS = "auto simplex dual_simplex hsimplex higher asqp lipm bfgs tipm lsqp tsqp lsdp trsdp wcsp wls rcpsp"
METHODS += " exponential aco qap"


def kinds():
    """(name, objective to minimise, constraints, least value). Infinity stands for infeasible."""
    x, y = sk.Variable(lb=0, ub=4), sk.Variable(lb=0, ub=4)
    n, m, b = sk.IntegerVariable(lb=-3, ub=5), sk.IntegerVariable(lb=-3, ub=5), sk.BinaryVariable()
    semi, whole_semi = sk.Variable(lb=2, ub=5, semi=True), sk.IntegerVariable(lb=2, ub=5, semi=True)
    size, free = sk.DiscreteVariable(domain=[0.5, 2, 7]), sk.Variable()
    yield "linear", x + 2 * y, [x + y >= 5], 6
    yield "contradiction", x * 1, [x >= 1, x <= 0], math.inf
    yield "unbounded", free + x, [free <= x], -math.inf
    yield "no variable in a row", x * 1, [x - x >= 1], math.inf
    yield "integer", n + m, [2 * n + 2 * m >= 3], 2
    yield "parity", n * 1, [2 * n - 2 * m == 1], math.inf
    yield "mixed", 2 * n + x, [2 * n + 0.5 * x >= 3.5], 4
    yield "semi-continuous", semi + x, [semi <= 1, x >= 1], 1
    yield "semi-integer", whole_semi + n, [n >= 1], 1
    yield "level that is semi-continuous", semi * 1, [semi >= x - 1], 0
    yield "discrete", size * 1, [size >= 2.5], 7
    yield "ordered set", -x - 2 * y, [sk.SOS1([x, y])], -8
    yield "indicator", x + 2 * b, [sk.Indicator(b == 0, x >= 3)], 2
    yield "indicator that cannot hold", n + 9 * b, [sk.Indicator(b == 0, n >= 6)], 6
    yield "convex quadratic", (x - 5) ** 2 + y**2, [x + y >= 5], 2
    yield "concave", -((x - 1) ** 2), [], -9
    yield "concave integer", -((n - 0.5) ** 2), [], -20.25
    yield "convex with a semi-continuous variable", (semi - 0.5) ** 2, [], 0.25
    yield "convex with an ordered set", (x - 1) ** 2 + (y - 2) ** 2, [sk.SOS1([x, y])], 1
    yield "disc", -x - y, [x**2 + y**2 <= 2], -2
    yield "outside a disc", x + 2 * y, [x**2 + y**2 >= 4], 2
    yield "product", n * m, [n + m >= 3], -10
    yield "waves", sk.Sin(3 * x) * (1 + x), [sk.Sin(3 * x) == -1], -(1 + 7 * math.pi / 6)
    yield "convex kink", sk.Max(x - 1, 3 - 2 * x), [], 1 / 3
    yield "concave kink", sk.Min(x - 1, 2 - 2 * x), [], -6
    yield "all different", n + m, [sk.AllDifferent([n, m])], -5
    yield "matrix", x + y, [sk.PSD([[x, 1], [1, y]])], 2
    yield "matrix that cannot hold", x + y, [sk.PSD([[x, 5], [5, y]])], math.inf
    yield "matrix with integers", n + m, [sk.PSD([[n, 1.2], [1.2, m]])], 3
    yield "matrix with a semi-continuous variable", semi + x, [sk.PSD([[semi + 1, 1], [1, x]])], 1


@pytest.mark.parametrize("method", METHODS.split())
@pytest.mark.parametrize("sense", [min, max], ids=["min", "max"])
def test_a_method_refuses_a_model_or_tells_the_truth_about_it(method, sense):
    sign, faults, refused = 1 if sense is min else -1, [], []
    for name, objective, constraints, least in kinds():
        p = sk.Problem(type=sense)
        p += sign * objective
        for constraint in constraints:
            p += constraint
        try:
            result = p.solve(method=method, threads=1, **({"max_evals": 500} if method == "aco" else {}))
        except sk.UnsupportedError:
            refused.append(name)
            continue
        value, bound = (None if own is None else sign * own for own in (result.objective, result.bound))
        holds = {
            "optimal": value == pytest.approx(least, abs=1e-3),
            "infeasible": least == math.inf,
            "unbounded": least == -math.inf,
        }.get(result.status.value, value is None or value >= least - 1e-3)
        is_found = method != "auto" or math.isinf(least) or value is not None
        if not (holds and is_found and (bound is None or bound <= least + 1e-3)):
            faults.append((name, result.status.value, value, bound))
    assert faults == []
    assert method != "auto" or all(name.startswith("matrix with") for name in refused)
