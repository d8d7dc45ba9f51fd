"""What a solve gives back, and how it is stored."""

import copy
import json
import pickle
from pathlib import Path

import numpy as np
import polars as pl
import pytest

import saiteki as sk


def test_the_transport_model(transport):
    result = transport.p.solve()
    assert (result.status, result.reason) == ("optimal", "converged")
    assert result.objective == pytest.approx(153.675)
    assert result[transport.ship].columns == ["plant", "market", "value", "reduced_cost"]
    assert result["demand"].columns == ["market", "value", "slack", "dual"]
    assert result["demand"]["dual"].to_list() == pytest.approx([0.225, 0.153, 0.126])
    assert result["supply"]["slack"].sum() == pytest.approx(50)
    assert transport.ship["Seattle", "Chicago"].val == 300.0
    assert transport.ship["Seattle", "Topeka"].dual == pytest.approx(0.036)
    assert result.variables.columns[:2] == result.constraints.columns[:2] == ["name", "value"]
    assert result.variables["name"][1] == "ship[Seattle,Chicago]"
    assert result.x.tolist() == result.variables["value"].to_list() == result["ship"]["value"].to_list()
    assert result.history["objective"][-1] == result.objective
    received = sk.Sum(transport.ship[transport.i, transport.j], transport.i).val
    assert received["value"].to_list() == pytest.approx([325, 300, 275])


def test_indices_never_clash_with_result_columns():
    first, second = sk.Element(value=[1, 2], name="value"), sk.Element(value=["a"], name="dual")
    x = sk.Variable(index=(first, second, first), lb=0)
    p = sk.Problem()
    p += sk.Sum(x)
    p += x[first, second, 1] >= first, "least"
    result = p.solve()
    assert result[x].columns == ["value_index", "dual_index", "value_index_2", "value", "reduced_cost"]
    assert result["least"].rows() == [(1, "a", 1, 0, 1), (2, "a", 2, 0, 1)]


@pytest.mark.parametrize("sense", [min, max])
def test_duals_match_finite_differences(sense):
    limit = sk.Parameter(value=4)
    x, y = sk.Variable(lb=0, ub=3), sk.Variable(lb=0)
    p = sk.Problem(type=sense)
    p += (3 * x + 2 * y + 7) * (1 if sense is max else -1)
    shared = limit >= x + y
    p += shared
    before = p.solve().objective
    dual, reduced_cost = shared.dual, x.dual
    limit.value = 4.5
    middle = p.solve(warm_start=True).objective
    x.ub = 3.5
    assert (middle - before, p.solve().objective - middle) == pytest.approx((dual / 2, reduced_cost / 2))


def test_constraints_without_variables_are_judged():
    x, nothing = sk.Variable(lb=0), sk.Element(value=[])
    p = sk.Problem()
    p += x
    p += sk.Sum([]) <= 1, "true"
    p += 0 <= 1
    assert p.solve().constraints.height == 2
    for impossible in (0 >= 1, sk.Sum(sk.Variable(index=nothing)[nothing]) >= 1, x - x >= 1):
        twin = copy.copy(p)
        twin += impossible, "never"
        result = twin.solve()
        assert result.status == "infeasible" and "'never'" in result.message
        assert result.objective is None and result.x is None and x.val is None


def test_crossed_bounds_are_infeasible_by_name():
    p = sk.Problem()
    p += sk.Variable(lb=2, ub=1, name="width")
    result = p.solve()
    assert result.status == "infeasible" and "'width'" in result.message


def test_an_empty_problem_is_solved():
    result = sk.Problem().solve()
    assert (result.status, result.objective, result.variables.height) == ("optimal", 0, 0)


def test_fix_holds_the_latest_value(transport):
    p, ship = transport.p, transport.ship
    p.solve()
    ship["Seattle", "Topeka"].fix(10)
    assert p.solve().objective == pytest.approx(153.675 + 0.36)
    ship.fix()
    ship["San Diego", "Topeka"].unfix()
    assert p.solve().objective == pytest.approx(153.675 + 0.36)
    ship.unfix()
    assert p.solve().objective == pytest.approx(153.675)


def test_a_model_from_matrices_can_be_extended():
    p = sk.Problem.from_matrices(c=[1, 2], A=[[1, 1]], row_upper=[4], lb=0, type=max)
    assert p.solve().x.tolist() == [0, 4]
    assert p.x[1].val == 4
    extra = sk.Variable(ub=1, name="extra")
    p += p.variable("x1") <= extra, "tie"
    result = p.solve()
    assert (result.x.tolist(), result.constraints["name"].to_list()) == ([3, 1, 1], ["c0", "tie"])
    assert result["c0"]["dual"].to_list() == [1]
    p.set_objective(p.x[0], type=min)
    assert p.solve().objective == 0


@pytest.mark.parametrize("duplicate", [copy.deepcopy, lambda item: pickle.loads(pickle.dumps(item))])
def test_problems_and_results_can_be_copied(transport, duplicate):
    transport.p.options.seed = 3
    result = transport.p.solve()
    twin = duplicate(result)
    assert twin.status == "optimal" and twin[transport.ship].equals(result[transport.ship])
    other = duplicate(transport.p)
    other += transport.ship["Seattle", "Topeka"] >= 10
    assert other.options.seed == 3 and len(other.solve().x) == 6
    assert other.result.objective == pytest.approx(154.035)
    assert transport.p.solve().objective == pytest.approx(153.675)


def test_a_result_of_format_1_still_opens():
    result = pickle.loads((Path(__file__).parent / "samples" / "result-1.pickle").read_bytes())
    assert result.objective == pytest.approx(153.675)
    assert result["demand"]["dual"].to_list() == pytest.approx([0.225, 0.153, 0.126])
    assert result.variables["name"][0] == "ship[Seattle,New York]"


def test_results_are_written_in_each_format(tmp_path):
    p = sk.Problem()
    p += sk.Variable(lb=2, name="=cmd")
    result = p.solve()
    for extension in ("json", "csv", "parquet"):
        result.write(tmp_path / f"answer.{extension}")
    assert json.loads((tmp_path / "answer.json").read_text())["variables"] == {"=cmd": 2}
    assert pl.read_csv(tmp_path / "answer.csv").row(0)[:2] == ("'=cmd", 2)
    assert pl.read_parquet(tmp_path / "answer.parquet").equals(result.variables)
    with pytest.raises(sk.FileError, match="answer.txt"):
        result.write(tmp_path / "answer.txt")


def test_rays_prove_their_status():
    infeasible = sk.Problem.from_matrices(c=[0, 0], A=[[1, 1], [1, 1]], row_lower=[2, None], row_upper=[None, 1])
    ray = infeasible.solve().farkas_ray
    assert ray[0] > 0 and ray[0] + ray[1] == pytest.approx(0)
    result = sk.Problem.from_matrices(c=[-1, 0], A=[[1, -1]], row_upper=[1], lb=0).solve()
    assert (result.status, result.objective) == ("unbounded", None)
    assert np.all(result.primal_ray > 0)


def test_options_are_checked_when_set(transport):
    with pytest.raises(sk.OptionError, match="did you mean 'time_limit'"):
        transport.p.solve(timelimit=1)
    with pytest.raises(sk.OptionError, match="did you mean 'threads'"):
        transport.p.options.thread = 1
    with pytest.raises(sk.OptionError, match="'method' takes one of auto"):
        transport.p.solve(method="magic")
    transport.p.options.method = "simplex"
    assert transport.p.solve().method == "simplex"
    assert transport.p.solve(method="dual_simplex").method == "dual_simplex"
    with pytest.warns(sk.SaitekiWarning, match="'relative_gap' has no effect"):
        transport.p.solve(relative_gap=0.1)


@pytest.mark.parametrize(
    "method",
    ["auto", "simplex", "dual_simplex", "higher", "asqp", "lipm", "tipm", "tsqp", "aco", "wcsp", "wls", "hsimplex"],
)
def test_the_history_is_in_the_sense_of_the_model(method):
    random = np.random.default_rng(0)
    arrays = {"c": random.random(30), "A": random.random((20, 30)), "row_upper": 5, "lb": 0, "ub": 1}
    p = sk.Problem.from_matrices(**arrays, integrality=method in ("wcsp", "wls", "hsimplex"), constant=1e6, type=max)
    history = p.solve(method=method, threads=1, time_limit=0.3).history
    assert history["objective"].min() > 0 and (history["bound"].min() or 1) > 0


@pytest.mark.parametrize("left", [lambda x: 2 * x, lambda x: x + x])
def test_a_dual_belongs_to_the_constraint_as_it_was_written(left):
    x = sk.Variable(range(2), lb=0, ub=4)
    p = sk.Problem(type=max)
    p += x[0]
    p += (row := left(x[0]) <= x[1])
    p.solve()
    assert row.dual == pytest.approx(0.5)


def test_an_option_that_holds_itself_is_refused():
    endless = []
    endless.append(endless)
    with pytest.raises(sk.OptionError):
        sk.Problem().solve(debug_solution=endless)
