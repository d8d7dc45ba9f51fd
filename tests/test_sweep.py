"""What a sweep computes: cases, options, outputs, warm starts and refusals."""

import datetime
import os
import threading
from functools import partial

import numpy as np
import polars as pl
import pytest

import saiteki as sk

here = partial(sk.sweep, workers=0)


def shop(price=3.0, demand=4.0):
    """Earns price * min(demand, 10), and is infeasible for a negative demand."""
    sold = sk.Variable(lb=0, ub=10, name="sold")
    p = sk.Problem(type=max)
    p += price * sold
    p += sold <= demand, "market"
    return p


def test_rows_come_in_grid_order_with_the_promised_columns():
    frame = here(shop, grid={"price": [1, 2.5], "demand": np.array([4, 20, -1])})
    assert frame.columns == ["price", "demand", "status", "objective", "seconds", "error"]
    assert frame.drop("seconds", "error").rows() == [
        (price, demand, "optimal" if demand > 0 else "infeasible", price * min(demand, 10) if demand > 0 else None)
        for price in (1, 2.5)
        for demand in (4, 20, -1)
    ]
    assert frame["error"].null_count() == 6 and frame.schema["error"] == pl.String


def test_cases_come_as_frames_or_dicts_and_cross_with_a_grid():
    pandas = pytest.importorskip("pandas")
    columns = {"price": [2, 1], "demand": [3, 5]}
    listed = pl.DataFrame(columns)
    for cases in (listed, listed.lazy(), pandas.DataFrame(columns), listed.to_dicts()):
        assert here(shop, cases=cases)["objective"].to_list() == [6, 5]
        assert here(shop, cases)["objective"].to_list() == [6, 5]
    assert here(shop, {"demand": [1, 2]}, cases=listed.select("price"))["objective"].to_list() == [2, 4, 1, 2]
    for empty in ({"price": []}, listed.clear()):
        assert here(shop, empty, outputs=["sold"]).columns[-2:] == ["error", "sold"]


def test_build_gets_the_objects_themselves_and_the_answer_shows_them():
    def build(data, rule, day, mixed):
        assert isinstance(data, np.ndarray) and isinstance(day, datetime.date)
        return shop(rule(data))

    grid = {"data": np.eye(2) + 1, "rule": [min, max], "day": [datetime.date(2030, 1, 2)], "mixed": [1, "a"]}
    frame = here(build, grid)
    assert frame["objective"].to_list() == [4, 4, 8, 8] * 2
    assert frame.row(3)[:4] == ([2.0, 1.0], "max", datetime.date(2030, 1, 2), "a")


def test_a_column_that_build_does_not_take_is_a_solver_option():
    methods = ["simplex", "dual_simplex", "higher"]
    for build in (shop, shop(), lambda **case: shop(len(case) + 2)):
        frame = here(build, {"method": methods}, outputs={"ran": "method"})
        assert frame["ran"].to_list() == methods and frame["objective"].to_list() == pytest.approx([12] * 3)
    # As data, these names must not steer the solver.
    assert here(lambda **case: shop(case["cutoff"]), {"cutoff": [2]})["objective"][0] == 8
    assert here(lambda method: shop(len(method)), {"method": ["ab"]})["objective"][0] == 8


def test_outputs_by_name_and_by_function(transport):
    def build(scale):
        transport.demand.value = np.array([325, 300, 275]) * scale
        return transport.p

    outputs = {
        "ship": "ship",
        "one": "ship[Seattle,Chicago]",
        "met": "demand",
        "steps": "iterations",
        "prices": lambda result: result["demand"].select("market", "dual"),
        "broken": lambda result: 1 / int(result.status != "optimal"),
    }
    frame = here(build, {"scale": [9, 1]}, outputs=outputs)
    assert frame.row(0, named=True)["ship"] is None and frame["broken"].to_list() == [1, None]
    row = frame.row(1, named=True)
    assert (row["status"], row["one"], row["met"], sum(row["ship"])) == ("optimal", 300, [325, 300, 275], 900)
    assert row["prices"][1] == {"market": "Chicago", "dual": pytest.approx(0.153)}
    assert row["error"].startswith("output 'broken': ZeroDivisionError")
    assert "no variable or constraint 'shp'" in here(build, {"scale": [1]}, outputs="shp")["error"][0]


def test_black_box_runs_are_swept_like_any_other():
    def run(centre, seed):
        return sk.minimize(lambda x: (x[0] - centre) ** 2, [(-5, 5)], seed=seed, max_evals=300)

    frame = here(run, {"centre": [1, 2], "seed": [0, 1]}, outputs=["x", "evaluations"])
    assert frame["x"].to_list() == [run(centre, seed).x.tolist() for centre in (1, 2) for seed in (0, 1)]
    refused = here(run, {"centre": [1], "seed": [0]}, time_limit=1)
    assert "'time_limit' cannot change" in refused["error"][0]


def test_warm_starts_save_work_and_no_answer_depends_on_the_workers():
    random = np.random.default_rng(0)
    i, j = sk.Element(value=range(8)), sk.Element(value=range(8))
    # Few distinct costs make many optima, among which the start decides.
    cost = sk.Parameter(index=(i, j), value=random.integers(1, 3, (8, 8)))
    demand, ship = sk.Parameter(index=j, value=0), sk.Variable(index=(i, j), lb=0)
    p = sk.Problem()
    p += sk.Sum(cost[i, j] * ship[i, j])
    p += sk.Sum(ship[i, j], j) <= 10
    p += sk.Sum(ship[i, j], i) >= demand[j]

    def build(orders):
        demand.value = orders
        return p

    grid = {"orders": np.vstack([np.full(8, -1e3), random.uniform(7, 9, (150, 8))])[::-1]}
    run = partial(sk.sweep, build, grid, outputs=["x", "iterations"])
    cold, warm = run(workers=0), run(workers=0, warm_start=True)
    assert warm["objective"].to_list() == pytest.approx(cold["objective"].to_list())
    assert warm["iterations"].sum() < cold["iterations"].sum() / 2
    assert run(workers=3, warm_start=True).drop("seconds").equals(warm.drop("seconds"))


def test_workers_times_threads_stay_within_the_cores():
    cores = sk._core.core_count()
    outputs = {"process": lambda _: os.getpid(), "blas": lambda _: os.environ["OMP_NUM_THREADS"]}
    threads = max(cores, 2)
    frame = sk.sweep(lambda k: sk.Problem(), {"k": range(20)}, outputs=outputs, workers=4, threads=threads)
    assert frame["process"].n_unique() == 1 and set(frame["blas"]) == {str(threads)}


def test_a_warning_of_many_cases_comes_once_and_the_bar_counts_failures(capsys):
    with pytest.warns(sk.SaitekiWarning, match="node_limit") as caught:
        here(shop, {"price": [1, 2, None]}, node_limit=5, verbose=True)
    assert len(caught) == 1
    assert capsys.readouterr().err.startswith(f"[{'#' * 24}] 3/3 cases, 1 failed")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"grid": None}, "needs grid"),
        ({"grid": {"price": 3}}, r"grid\['price'\] must be a list"),
        ({"grid": {"price": "abc"}}, "must be a list"),
        ({"grid": {"prise": [1]}}, "did you mean 'price'"),
        ({"grid": {"status": [1]}}, "two columns 'status'"),
        ({"grid": {"method": ["simplx"]}}, "simplx"),
        ({"grid": {"seed": [1]}, "seed": 2}, "both a column"),
        ({"grid": dict.fromkeys("abcd", range(1000))}, "1,000,000,000,000 cases"),
        ({"cases": [{"demand": 1}, {"other": 2}]}, "case 1 has the columns"),
        ({"cases": 5}, "cases takes"),
        ({"build": lambda price, tax: None}, "missing a required argument: 'tax'"),
        ({"build": 7}, "build must be a function"),
        ({"build": lambda price, lock=threading.Lock(): None}, "cannot be sent.*workers=0"),  # noqa: B008
        ({"outputs": [len]}, "outputs takes"),
        ({"workers": -1}, "workers"),
        ({"workers": 2, "executor": object()}, "not both"),
        ({"executor": object()}, "executor takes"),
        ({"workers": 0, "timeout": 1}, "workers=0 has none"),
        ({"timeout": 0}, "positive"),
        ({"retry_errors": True}, "needs the folder"),
        ({"time_limt": 1}, "did you mean 'time_limit'"),
    ],
)
def test_bad_arguments_are_refused_before_any_case_runs(arguments, message):
    with pytest.raises(sk.SaitekiError, match=message):
        sk.sweep(**{"build": shop, "grid": {"price": [1]}} | arguments)
