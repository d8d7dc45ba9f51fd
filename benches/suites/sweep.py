"""Sweeps over a 20 by 20 transport model with changing demand: throughput beside a PuLP loop, and memory."""

from __future__ import annotations

import os
import tempfile
import threading
from collections.abc import Callable
from typing import Any

from benches.solvers import SAITEKI
from benches.suite import Instance, Outcome, Run, Settings, Solver, Suite, timed

SIDE = 20
CASES = 10_000
MEMORY_CASES = 100_000
#: A loop costs the same for each case, so PuLP's is timed on fewer.
PULP_CASES = 1000


def _data(count: int) -> tuple[Any, Any, Any]:
    """Costs, supplies, and one row of demands a case. The rows are drawn apart, so no two are alike."""
    import numpy as np

    random = np.random.default_rng(0)
    return random.uniform(1, 10, (SIDE, SIDE)), random.uniform(100, 130, SIDE), random.uniform(50, 100, (count, SIDE))


def _builder(warm: bool) -> Callable[[Any], Any]:
    import saiteki as sk

    costs, supplies, _ = _data(0)

    def model(orders: Any) -> tuple[Any, Any]:
        i, j = sk.Element(value=range(SIDE), name="plant"), sk.Element(value=range(SIDE), name="market")
        cost = sk.Parameter(index=(i, j), value=costs)
        supply, demand = sk.Parameter(index=i, value=supplies), sk.Parameter(index=j, value=orders)
        ship = sk.Variable(index=(i, j), lb=0, name="ship")
        p = sk.Problem()
        p += sk.Sum(cost[i, j] * ship[i, j]), "cost"
        p += sk.Sum(ship[i, j], j) <= supply[i], "supply"
        p += sk.Sum(ship[i, j], i) >= demand[j], "demand"
        return p, demand

    if not warm:
        return lambda orders: model(orders)[0]
    problem, demand = model(0)

    def update(orders: Any) -> Any:
        demand.value = orders
        return problem

    return update


def _throughput(objectives: list[float], seconds: float) -> Outcome:
    """The objective is the mean over the cases that PuLP solves too."""
    mean = sum(objectives[:PULP_CASES]) / PULP_CASES
    return Outcome("feasible", seconds, mean, work={"cases_a_second": len(objectives) / seconds})


def _sweep(warm: bool, workers: int) -> Outcome:
    """The time includes starting the workers and making the frame."""
    import saiteki as sk

    grid = {"orders": _data(CASES)[2]}
    frame, seconds = timed(lambda: sk.sweep(_builder(warm), grid, workers=workers, warm_start=warm))
    assert (frame["status"] == "optimal").all()
    return _throughput(frame["objective"].to_list(), seconds)


def _pulp() -> Outcome:
    import pulp

    costs, supplies, demands = (array.tolist() for array in _data(PULP_CASES))
    sides = range(SIDE)

    def solve(orders: list[float]) -> float:
        p = pulp.LpProblem("transport")
        ship = [[p.add_variable(f"ship_{i}_{j}", 0) for j in sides] for i in sides]
        p += pulp.lpSum(costs[i][j] * ship[i][j] for i in sides for j in sides)
        for i in sides:
            p += pulp.lpSum(ship[i]) <= supplies[i]
        for j in sides:
            p += pulp.lpSum(ship[i][j] for i in sides) >= orders[j]
        p.solve(pulp.HiGHS(msg=False, threads=1))
        return float(p.objective.value())

    return _throughput(*timed(lambda: list(map(solve, demands))))


def _memory() -> Outcome:
    """Peak resident mebibytes of the caller and its workers, in each fifth of a sweep that stores all 400 flows."""
    import psutil

    import saiteki as sk

    update, demands = _builder(warm=True), _data(100)[2]
    grid = {"pattern": range(len(demands)), "step": range(MEMORY_CASES // len(demands))}
    samples, finished, own = [], threading.Event(), psutil.Process()

    def sample() -> None:
        while not finished.wait(0.2):
            try:
                samples.append(sum(process.memory_info().rss for process in [own, *own.children()]) / 2**20)
            except psutil.Error:
                continue

    def build(pattern: int, step: int) -> Any:
        return update(demands[pattern] * (1 - step / 10_000))

    threading.Thread(target=sample, daemon=True).start()
    with tempfile.TemporaryDirectory() as folder:
        keywords = {"outputs": ["ship"], "out": os.path.join(folder, "runs"), "workers": 2, "warm_start": True}
        frame, seconds = timed(lambda: sk.sweep(build, grid, lazy=True, **keywords))
        finished.set()
        objectives = frame.select("objective").collect()["objective"]
        assert objectives.count() == MEMORY_CASES
    fifth = len(samples) // 5
    peaks = {f"MiB_{k + 1}": max(samples[k * fifth :][:fifth]) for k in range(5)}
    return Outcome("feasible", seconds, objectives.sum() / MEMORY_CASES, work=peaks)


RUNS: dict[str, Callable[[], Outcome]] = {
    "pulp": _pulp,
    "rebuild-1": lambda: _sweep(False, 1),
    "rebuild-2": lambda: _sweep(False, 2),
    "warm-1": lambda: _sweep(True, 1),
    "warm-2": lambda: _sweep(True, 2),
    "memory": _memory,
}


def _run(instance: Instance, _: Settings) -> Outcome:
    return RUNS[instance.name]()


def _ratios(table: dict[str, dict[str, Run]]) -> list[str]:
    outcomes = {name: run.outcome for name, run in table["saiteki"].items() if "cases_a_second" in run.outcome.work}
    pairs = [("rebuild-1", "pulp"), ("warm-1", "pulp"), ("rebuild-2", "rebuild-1"), ("warm-2", "warm-1")]
    return [
        f"{first}: {ours.work['cases_a_second'] / base.work['cases_a_second']:.2f} times the throughput of {second}, "
        f"mean objectives {abs((ours.objective or 0) - (base.objective or 0)):.1g} apart"
        for first, second in pairs
        if (ours := outcomes.get(first)) and (base := outcomes.get(second))
    ]


SUITES = [
    Suite(
        name="sweep",
        description="10,000 transport LPs beside a PuLP loop, on one and two workers, and memory at 100,000",
        instances=lambda _: [Instance(name) for name in RUNS],
        solvers=[Solver("saiteki", _run, SAITEKI.imports)],
        time_limit=120,
        measure="gap",
        quick=("pulp", "warm-1"),
        generated=True,
        summarize=_ratios,
    )
]
