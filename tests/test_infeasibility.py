import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint, milp

import saiteki as sk

INF = np.inf


def members(result, kind="constraint"):
    return result.iis.filter(kind=kind)["name"].to_list()


def three_in_a_circle():
    x, y, z = (sk.Variable(name=name) for name in "xyz")
    p = sk.Problem()
    p += x + y + z
    p += x >= 2 * y, "first"
    p += 1 + 2 * z >= x, "second"
    p += y >= 2 + z, "third"
    p += x >= z, "innocent"
    p += y >= 0
    p += z >= 0
    return p


def short_supply():
    plant, market = sk.Element(value=["a", "b"], name="plant"), sk.Element(value=[1, 2], name="market")
    ship = sk.Variable(index=(plant, market), lb=0, name="ship")
    p = sk.Problem()
    p += sk.Sum(ship[plant, market], market) <= 4, "supply"
    p += sk.Sum(ship[plant, market], plant) >= 5, "demand"
    return p


def is_feasible(a, lower, upper, lb, ub, integrality=None):
    rows = [LinearConstraint(a, lower, upper)] if len(a) else []
    answer = milp(np.zeros(len(lb)), constraints=rows, bounds=Bounds(lb, ub), integrality=integrality)
    assert answer.status in (0, 2)
    return answer.status == 0


def random_system(seed):
    random = np.random.default_rng(seed)
    rows, columns = random.integers(4, 14), random.integers(2, 8)
    a = random.integers(-4, 5, (rows, columns)) * (random.random((rows, columns)) < 0.5) / 2
    lower = random.integers(-6, 3, rows) / 2
    upper = lower + random.choice([0, 1, 4, INF, INF], rows)
    lb = random.choice([0, -2, -INF], columns)
    return a, lower, upper, lb, random.choice([1, 3, INF], columns)


def test_the_circle_has_three_rows_and_a_violation_of_one_and_a_half():
    result = three_in_a_circle().solve()
    assert result.status == "infeasible"
    assert result.iis["name"].to_list() == ["first", "second", "third"]
    assert result.iis["needed"].all()
    assert result.infeasibility == pytest.approx(1.5)


def test_the_search_can_be_switched_off_and_leaves_a_feasible_model_alone(transport):
    assert three_in_a_circle().solve(iis=False).iis.is_empty()
    assert transport.p.solve(iis_time_limit=1).iis.is_empty()


def test_with_no_time_the_status_stands_and_the_message_says_why():
    result = three_in_a_circle().solve(iis_time_limit=0)
    assert result.status == "infeasible"
    assert result.iis.is_empty()
    assert "iis_time_limit" in result.message


@pytest.mark.parametrize(
    ("excluded", "blamed"),
    [
        (["supply"], ["demand[1]", "demand[2]"]),
        (["supply[a]", "demand"], ["supply[b]"]),
    ],
)
def test_trusted_constraints_hold_but_are_not_listed(excluded, blamed):
    result = short_supply().solve(iis_exclude=excluded)
    assert result.iis["name"].to_list() == blamed
    assert result.infeasibility == pytest.approx(2)


def test_trusted_constraints_that_conflict_among_themselves_are_reported():
    result = short_supply().solve(iis_exclude=["supply", "demand"])
    assert result.iis.is_empty()
    assert "among themselves" in result.message


def test_an_unknown_excluded_name_is_refused():
    with pytest.raises(sk.SaitekiError, match="'suply'"):
        short_supply().solve(iis_exclude=["suply"])


def test_bounds_take_the_blame_when_the_rows_are_trusted():
    x, y = sk.Variable(lb=0, ub=1, name="x"), sk.Variable(lb=0, ub=2, name="y")
    p = sk.Problem()
    p += x + 2 * y >= 9, "need"
    assert p.solve().iis.select("name", "lower", "upper", "violation").rows() == [
        ("need", 9, INF, pytest.approx(4)),
        ("x", -INF, 1, 0),
        ("y", -INF, 2, 0),
    ]
    result = p.solve(iis_exclude=["need"])
    assert (members(result, "bound"), result.infeasibility) == (["x", "y"], pytest.approx(2))
    assert members(p.solve(iis_exclude=["x"]), "bound") == ["y"]


@pytest.mark.parametrize(
    ("kind", "lb", "ub", "violation"), [(sk.Variable, 3, 1, 2), (sk.IntegerVariable, 0.25, 0.5, 0.25)]
)
def test_bounds_that_leave_no_value_are_the_whole_set(kind, lb, ub, violation):
    p = sk.Problem()
    p += kind(lb=lb, ub=ub, name="x")
    result = p.solve()
    assert result.iis.select("name", "kind", "violation").rows() == [("x", "bound", violation)]


def test_a_constraint_with_no_variable_is_the_whole_set():
    x = sk.Variable(name="x")
    p = sk.Problem()
    p += x <= 1, "fine"
    p += x - x >= 2, "void"
    assert p.solve().iis.select("name", "violation").rows() == [("void", 2)]


def test_random_linear_sets_are_irreducible_in_rows_and_in_bounds():
    checked = 0
    for seed in range(60):
        a, lower, upper, lb, ub = random_system(seed)
        problem = sk.Problem.from_matrices(c=np.zeros(len(lb)), A=a, row_lower=lower, row_upper=upper, lb=lb, ub=ub)
        result = problem.solve()
        if result.status != "infeasible":
            continue
        checked += 1
        rows, bounds = (result.iis.filter(kind=kind) for kind in ("constraint", "bound"))
        chosen = rows["position"].to_numpy()
        for left_out in chosen:
            rest = chosen[chosen != left_out]
            assert is_feasible(a[rest], lower[rest], upper[rest], lb, ub), seed

        def is_feasible_within(bounds, system=(a[chosen], rows["lower"], rows["upper"]), count=a.shape[1]):
            lb, ub = np.full(count, -INF), np.full(count, INF)
            for position, lower, upper in bounds:
                lb[position], ub[position] = lower, upper
            return is_feasible(*system, lb, ub)

        listed = bounds.select("position", "lower", "upper").rows()
        assert not is_feasible_within(listed), seed
        assert all(is_feasible_within([one for one in listed if one != other]) for other in listed), seed
        assert result.iis["needed"].all()
    assert checked > 30


def test_public_infeasible_programs_are_confirmed_by_highs(data):
    pytest.importorskip("highspy")
    from benches.iis import faults

    for name in ("galenet", "woodinfe", "klein1", "bgprtr", "chemcom", "box1", "qual", "vol1"):
        path = data / "netlib-infeasible" / f"{name}.mps.gz"
        assert faults(path, sk.read(path).solve().iis) == [], name


def test_a_long_ray_from_presolve_does_not_make_a_long_conflict(data):
    assert sk.read(data / "netlib-infeasible" / "box1.mps.gz").solve().iis.height < 20


def test_integrality_alone_can_be_the_cause():
    x, y = sk.IntegerVariable(lb=0, ub=9, name="x"), sk.IntegerVariable(lb=0, ub=9, name="y")
    p = sk.Problem()
    p += x + y <= 15, "innocent"
    p += x + y == 5, "sum"
    p += x - y == 2, "difference"
    result = p.solve()
    assert result.iis["name"].to_list() == ["sum", "difference"]
    assert result.infeasibility == pytest.approx(1)
    assert "integrality" in result.message


def test_an_odd_cycle_is_found_among_many_harmless_rows():
    node, colour = sk.Element(value=range(40), name="node"), sk.Element(value=[0, 1], name="colour")
    paint = sk.BinaryVariable(index=(node, colour), name="paint")
    p = sk.Problem()
    p += sk.Sum(paint[node, colour], colour) == 1, "one"
    for first, second in [(k, k + 1) for k in range(39)] + [(10, 14)]:
        p += paint[first, colour] + paint[second, colour] <= 1, f"edge_{first}_{second}"
    result = p.solve(iis_exclude=["one"])
    assert {name.split("[")[0] for name in members(result)} == {
        f"edge_{first}_{second}" for first, second in [(10, 11), (11, 12), (12, 13), (13, 14), (10, 14)]
    }
    assert result.iis["needed"].all()


def test_discrete_operators_take_part_and_soft_constraints_do_not():
    k = sk.Element(value=[1, 2, 3], name="k")
    x = sk.IntegerVariable(index=k, lb=1, ub=4, name="x")
    p = sk.Problem()
    p += sk.AllDifferent(x[k], k), "distinct"
    p += x[1] >= 4, "wish", sk.SoftConstraint(weight=1)
    p += x[2] <= 3, "innocent"
    p += sk.Sum(x[k], k) <= 5, "budget"
    assert p.solve(method="simplex").iis["name"].to_list() == ["distinct", "budget"]


def test_random_integer_sets_are_irreducible():
    checked = 0
    for seed in range(40):
        a, lower, upper, lb, ub = random_system(seed)
        a, lower, upper = 3 * a[:4], lower[:4], upper[:4]
        lb, ub, whole = np.maximum(lb, -3), np.minimum(ub, 4), np.ones(len(lb))
        result = sk.Problem.from_matrices(
            c=whole, A=a, row_lower=lower, row_upper=upper, lb=lb, ub=ub, integrality=whole
        ).solve(threads=1)
        if result.status != "infeasible":
            continue
        checked += "integrality" in (result.message or "")
        chosen = result.iis.filter(kind="constraint")["position"].to_numpy()
        assert not is_feasible(a[chosen], lower[chosen], upper[chosen], lb, ub, whole), seed
        for left_out in chosen:
            rest = chosen[chosen != left_out]
            assert is_feasible(a[rest], lower[rest], upper[rest], lb, ub, whole), seed
    assert checked > 5
