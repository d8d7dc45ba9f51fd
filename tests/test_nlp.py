"""Continuous nonlinear programs, as a user states and solves them."""

import math
import time

import numpy as np
import pytest
from scipy import optimize

import saiteki as sk

METHODS = ["tipm", "lipm", "bfgs", "lsqp", "tsqp"]
every_method = pytest.mark.parametrize("method", METHODS)


def problem(objective, *constraints, type=min):
    p = sk.Problem(type=type)
    p += objective, "goal"
    for number, constraint in enumerate(constraints):
        p += constraint, f"c{number}"
    return p


def variables(count, **keywords):
    return [sk.Variable(name=f"x{number}", **keywords) for number in range(count)]


def box_problem(volume=25.0, norm=40.0, type=min):
    """Hock and Schittkowski's problem 71."""
    a, b, c, d = (sk.Variable(lb=1, ub=5, init=start) for start in (1, 5, 5, 1))
    cost = a * d * (a + b + c) + c
    rows = [a * b * c * d >= volume, a**2 + b**2 + c**2 + d**2 == norm]
    return problem(cost if type is min else -cost, *rows, type=type)


@every_method
@pytest.mark.parametrize("type", [min, max])
def test_duals_are_the_slopes_of_the_optimum(method, type):
    result = box_problem(type=type).solve(method=method)
    assert (result.status, result.method) == ("locally_optimal", method)
    assert abs(result.objective) == pytest.approx(17.0140173, abs=1e-6)
    moved = [box_problem(25.001, 40, type).solve(), box_problem(25, 40.001, type).solve()]
    slopes = [(other.objective - result.objective) / 0.001 for other in moved]
    assert result.constraints["dual"].to_list() == pytest.approx(slopes, abs=1e-3)
    assert abs(result.variables["reduced_cost"][0]) == pytest.approx(1.08787, abs=1e-4)


@every_method
@pytest.mark.parametrize("seed", range(6))
def test_random_convex_programs_agree_with_scipy(method, seed):
    random = np.random.default_rng(seed)
    a, b, c = random.normal(size=(3, 5)), random.normal(size=5), random.uniform(0.5, 2, size=5)

    def functions(x, exp, log):
        def dot(weights):
            return sum(weight * value for weight, value in zip(weights, x))

        goal = log(exp(dot(a[0])) + exp(dot(a[1]))) + sum((x[j] - b[j]) ** 2 - c[j] * log(x[j]) for j in range(5))
        return goal, 6 - sum(c[j] * x[j] ** 2 for j in range(5)), dot(a[2]) - 0.5 * a[2].sum()

    goal, ball, plane = functions(variables(5, lb=1e-3), sk.Exp, sk.Log)
    result = problem(goal, ball >= 0, plane == 0).solve(method=method)
    goal, ball, plane = (lambda x, k=k: functions(x, np.exp, np.log)[k] for k in range(3))
    rows = [{"type": "ineq", "fun": ball}, {"type": "eq", "fun": plane}]
    oracle = optimize.minimize(goal, np.full(5, 0.5), bounds=[(1e-3, None)] * 5, constraints=rows, tol=1e-12)
    assert result.status == "optimal"
    assert result.objective == pytest.approx(oracle.fun, abs=1e-6)
    assert result.bound == pytest.approx(oracle.fun, abs=1e-5)


@every_method
def test_a_linear_program_gets_its_certificate(method, transport):
    result = transport.p.solve(method=method)
    assert (result.status, result.objective) == ("optimal", pytest.approx(153.675))


@every_method
@pytest.mark.parametrize("start", [-2.0, 2.0])
def test_the_start_decides_the_local_optimum(method, start):
    x = sk.Variable(init=0.52 * start)
    result = problem((x**2 - 1) ** 2 + 0.1 * x).solve(method=method)
    assert result.status == "locally_optimal"
    assert x.val == pytest.approx(start / 2, abs=0.02)


def test_the_trust_region_leaves_a_saddle_point():
    x, y = variables(2, lb=-1, ub=1)
    assert problem(x**2 - y**2).solve().objective == pytest.approx(-1)
    x, y = variables(2)
    assert problem(x * y, x**2 + y**2 <= 2).solve().objective == pytest.approx(-1)


def test_multistart_finds_the_best_valley_on_any_number_of_threads():
    x, y = variables(2, lb=-3, ub=3, init=2.1)
    p = problem(sum(v**2 - 4 * sk.Cos(3 * v) for v in (x, y)))
    assert p.solve().objective > -1
    one, two = (p.solve(multistart=60, threads=threads) for threads in (1, 2))
    assert (one.status, one.objective) == ("locally_optimal", pytest.approx(-8))
    assert (one.x.tolist(), one.iterations) == (two.x.tolist(), two.iterations)


@every_method
def test_a_step_out_of_the_domain_is_shortened(method):
    x = sk.Variable(init=10)
    result = problem(x - 0.01 * sk.Log(x)).solve(method=method)
    assert (result.status, x.val) == ("optimal", pytest.approx(0.01, rel=1e-4))


@every_method
def test_a_function_that_fails_at_the_start_is_named(method):
    x = sk.Variable(init=-1)
    with pytest.raises(sk.SaitekiError, match="constraint 'c1' cannot be evaluated at the start"):
        problem(x, x**2 <= 9, sk.Log(x) >= 0).solve(method=method)
    x = sk.Variable()
    result = problem(x - sk.Log(x)).solve(method=method)
    assert result.objective == pytest.approx(1)
    assert "objective 'goal' cannot be evaluated" in result.message


@every_method
def test_local_infeasibility_lists_the_violated_constraints(method):
    x, y = variables(2, init=0.5)
    result = problem(x + y, x**2 + y**2 == 1, x * y >= 3, x - y <= 5).solve(method=method)
    assert (result.status, result.reason, result.objective) == ("no_solution", "local_infeasibility", None)
    assert {"c1"} <= set(result.violations["name"]) <= {"c0", "c1"}


@every_method
def test_infeasibility_is_proved_only_for_convex_models(method):
    x, y = variables(2)
    assert problem(sk.Exp(x), x >= 1, x <= 0).solve(method=method).status == "infeasible"
    assert problem(x, x >= 1, x <= 0).solve(method=method).status == "infeasible"
    assert problem(x, x**2 + y**2 <= 1, x + y >= 3).solve(method=method).status == "infeasible"
    far = problem(x, sk.Log(x + 1) >= 25, x >= 0).solve(method=method)
    assert far.status != "infeasible"


@every_method
def test_an_unbounded_model_is_never_called_optimal(method):
    x = sk.Variable(lb=1)
    for objective in (-sk.Log(x), -sk.Sqrt(x), -(x**2)):
        assert problem(objective).solve(method=method).status in ("feasible", "no_solution")


@every_method
def test_dependent_constraints_and_fixed_variables(method):
    x, y = variables(2, init=2)
    z = sk.Variable(lb=0, ub=0)
    p = problem(x**4 + y**4 + sk.Sqrt(z), x + y + z == 2, 2 * x + 2 * y == 4, x * y + z <= 7)
    assert p.solve(method=method).objective == pytest.approx(2)


@every_method
def test_a_constraint_on_one_variable_has_its_dual(method):
    x = sk.Variable(name="x")
    result = problem(sk.Exp(x), -2 * x <= -2).solve(method=method)
    assert result["c0"]["dual"][0] == pytest.approx(-math.e / 2)
    assert result.variables["reduced_cost"][0] == 0


@every_method
def test_kinks_that_are_pushed_on_are_solved_exactly(method):
    x, y = variables(2, init=3)
    result = problem(sk.Abs(x - 1) + sk.Max(x**2, 2 * y, -y) + sk.Abs(y) ** 2).solve(method=method)
    assert (result.status, result.objective) == ("optimal", pytest.approx(0.75, abs=1e-6))
    assert len(result.x) == 2


def test_soft_constraints_are_weighed():
    x = sk.Variable()
    p = problem(sk.Exp(x) - 4 * x)
    p += x <= 0, "wish", sk.SoftConstraint(weight=2)
    assert p.solve().penalty == pytest.approx(2 * math.log(2), abs=1e-5)


CONVEX = {
    "quadratic with cross terms": lambda x, y, z: x * x + 2 * y * y - 2 * x * y + y * z + z**2,
    "singular quadratic": lambda x, y, z: x**2 - 2 * x * y + y**2 + sk.Exp(z),
    "norm": lambda x, y, z: sk.Sqrt((x - 3) ** 2 + y**2 + 1),
    "root of a definite form": lambda x, y, z: sk.Sqrt(x * x + x * y + y * y),
    "log-sum-exp": lambda x, y, z: sk.Log(sk.Exp(x - y) + 2 * sk.Exp(z)),
    "entropy": lambda x, y, z: x * sk.Log(x) + y * sk.Log(y / z),
    "square over linear": lambda x, y, z: (x - y) ** 2 / z,
    "geometric mean": lambda x, y, z: -sk.Sqrt(x * y) + z,
    "inverse monomial": lambda x, y, z: 3 / (x * y**2) + z**3 + 2**x,
}
NOT_CONVEX = {
    "indefinite quadratic": lambda x, y, z: x * x + y * y - 2.001 * x * y,
    "product": lambda x, y, z: x * y * z,
    "odd power": lambda x, y, z: (x - 1) ** 3,
    "square of a convex function": lambda x, y, z: (x**2 - 1) ** 2,
    "root of a sum": lambda x, y, z: sk.Sqrt(x**2 + y),
    "ratio": lambda x, y, z: x / y,
    "too steep a mean": lambda x, y, z: -(x**0.6) * y**0.6,
    "logarithm of a square": lambda x, y, z: -sk.Log(x**2 + y**2),
}


@pytest.mark.parametrize("name", [*CONVEX, *NOT_CONVEX])
def test_optimal_is_claimed_exactly_where_convexity_is_known(name):
    result = problem((CONVEX | NOT_CONVEX)[name](*variables(3, lb=0.5, ub=2))).solve()
    assert result.status == ("optimal" if name in CONVEX else "locally_optimal")


def test_cones_written_as_quadratics_are_convex():
    x, y = variables(2)
    t, u = sk.Variable(lb=0), sk.Variable(lb=0)

    def plain(side):
        return problem(t, x**2 + y**2 - t**2 <= side, 3 * x + 4 * y >= 10).solve()

    result = plain(0)
    assert (result.status, result.objective) == ("optimal", pytest.approx(2))
    assert result["c0"]["dual"][0] == pytest.approx((plain(-1e-3).objective - 2) / -1e-3, abs=1e-3)
    rotated = problem(t + u, t * u >= (x - 1) ** 2 + 4).solve()
    assert (rotated.status, rotated.objective) == ("optimal", pytest.approx(4))
    shifted = problem(t + u, (x - 3) ** 2 + 9 <= (t + 2 * u + 1) ** 2).solve()
    assert (shifted.status, shifted.objective) == ("optimal", pytest.approx(1))
    apex = problem(t + 0.5 * x, x**2 + y**2 <= t**2).solve()
    assert (apex.status, apex.objective) == ("optimal", pytest.approx(0, abs=1e-6))
    # With both signs allowed, or a positive side, the set is not convex.
    either = sk.Variable(init=3)
    assert problem((either - 1) ** 2, x**2 + 4 <= either**2).solve().status == "locally_optimal"
    assert plain(1).status == "locally_optimal"


def control_problem(steps):
    """Brings a damped pendulum to rest, by the explicit Euler rule."""
    t = sk.Element(value=range(steps + 1), name="t")
    angle, speed = sk.Variable(index=t, name="angle"), sk.Variable(index=t, name="speed")
    torque = sk.Variable(index=t, lb=-1, ub=1, name="torque")
    later, h = t >= 1, 5 / steps
    p = problem(h * sk.Sum(angle[t] ** 2 + speed[t] ** 2 + 0.1 * torque[t] ** 2), angle[0] == 2, speed[0] == 0)
    p += angle[later] == angle[later - 1] + h * speed[later - 1], "turn"
    p += speed[later] == speed[later - 1] + h * (torque[later - 1] - sk.Sin(angle[later - 1])), "push"
    return p


def test_an_indexed_control_problem_converges_with_its_grid():
    coarse, fine = control_problem(400).solve(), control_problem(2000).solve()
    assert coarse.status == fine.status == "locally_optimal"
    assert fine.objective == pytest.approx(coarse.objective, rel=0.02)
    assert fine.iterations <= coarse.iterations + 10


def test_limits_hand_back_the_best_point():
    x, y = variables(2, init=-1.2)
    result = problem(100 * (y - x**2) ** 2 + (1 - x) ** 2).solve(iteration_limit=3)
    assert (result.status, result.reason, result.iterations) == ("feasible", "iteration_limit", 3)
    p, started = box_problem(), time.perf_counter()
    result = p.solve(multistart=10**8, time_limit=0.2)
    assert (result.status, result.reason) == ("locally_optimal", "time_limit")
    assert time.perf_counter() - started < 5


def test_a_deep_recursion_in_python_is_solved():
    x = sk.Variable(init=0.2)
    state = x
    for _ in range(5000):
        state = 0.5 * sk.Sin(state) + x
    assert problem((state - 1) ** 2).solve().objective == pytest.approx(0, abs=1e-12)
    assert x.val == pytest.approx(1 - 0.5 * math.sin(1))


def test_dense_methods_refuse_large_models_with_advice():
    with pytest.raises(sk.SaitekiError, match="use 'tipm'"):
        control_problem(2000).solve(method="bfgs")


@every_method
@pytest.mark.parametrize("integer", [False, True])
@pytest.mark.parametrize("upper", [None, 1e10])
def test_a_small_slope_over_a_long_way_is_not_taken_for_an_optimum(method, integer, upper):
    x, level = sk.Variable(lb=1, ub=upper), sk.Variable()
    links = [x <= sk.Variable(lb=0) + sk.BinaryVariable()] if integer else []
    result = problem(level, level >= (x / 1e9 - 2) ** 2 + 1, *links).solve(method=method)
    assert result.objective == pytest.approx(1, abs=1e-4) or (method == "lsqp" and result.status == "feasible")


@every_method
@pytest.mark.parametrize("gain", [lambda x: 1e-4 * sk.Log(x), lambda x: sk.Log(x) + 1e5])
def test_a_tree_proves_nothing_of_a_model_that_gains_slowly_without_end(method, gain):
    x, level = sk.Variable(lb=1), sk.Variable()
    p = problem(level, level <= gain(x), x <= sk.Variable(lb=0) + sk.BinaryVariable(), type=max)
    assert p.solve(method=method).status == "feasible"


@every_method
def test_variables_in_small_units_are_solved_as_well_as_any(method):
    def solved(units):
        own = [sk.Variable(lb=-3 * unit, ub=ub and ub * unit) for unit, ub in zip(units, (None, 0.25, None))]
        x, y, z = (variable / unit for variable, unit in zip(own, units))
        p = problem((x + y - 2) ** 2 + sk.Exp(z - x) + sk.Sqrt(1 + (y - z - 4) ** 2), x + 2 * z >= -1)
        result = p.solve(method=method)
        assert result.status == "optimal"
        return [result.objective, *result.x / units, own[1].dual * units[1]]

    assert solved(np.array([1e9, 1e8, 1e-3])) == pytest.approx(solved(np.ones(3)), abs=1e-4)


def test_a_slope_that_overflows_closes_no_node():
    x, y, z = sk.Variable(ub=3e8) / 1e8, sk.Variable(lb=-3e9) / 1e9, sk.IntegerVariable(lb=-2, ub=2)
    first = sk.Log(sk.Exp(1 - y - 3 * z) + sk.Exp(x - 3 * y - 3 * z - 3))
    second = sk.Log(sk.Exp(x - 3 * y + 3) + sk.Exp(3 * x + y + 2 * z + 1))
    p = problem(first + second + sk.Sqrt((y + 2 * z - 3) ** 2 + 1), (3 * y - 3 * z - 1) ** 2 <= 3 + 2 * z)
    assert p.solve().status == "feasible"


@every_method
def test_a_rough_relaxation_gives_no_bound_that_a_gentle_slope_refutes(method):
    x, steep, z = sk.Variable(), sk.Variable(), sk.IntegerVariable(lb=0, ub=1)
    objective = 100 + (x / 1e3 - 0.5) ** 2 + sk.Cosh(1e3 * steep - 1) + 0.1 * (z - 0.4) ** 2
    assert problem(objective).solve(method=method).objective == pytest.approx(101.016, abs=0.011)


@every_method
def test_rounding_far_out_proves_no_infeasibility(method):
    x, y = sk.Variable(ub=3), sk.Variable() / 0.001
    first = x + 4 + sk.Log(sk.Exp(3 * x - 2) + sk.Exp(3 * x - 1)) <= 2
    second = x - 2 * y - 4 + sk.Sqrt((3 * x - 2 * y - 4) ** 2 + 1) <= 2
    p = problem(-3 * y - 1 + (x + 3) ** 2 + (x - 1) ** 2 + (x - 2) ** 2, first, second)
    assert p.solve(method=method).status in ("feasible", "no_solution")
