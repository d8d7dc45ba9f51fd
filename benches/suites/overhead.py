"""What it costs to state a model and to start the command, beside linopy, PuLP and highspy."""

from __future__ import annotations

import subprocess
import sys
import tempfile
from pathlib import Path
from statistics import median
from typing import Any

from benches.solvers import SAITEKI
from benches.suite import Instance, Outcome, Settings, Solver, Suite, timed

#: Starts of a process, of which the median counts.
STARTS = 25
TINY = "Minimize\n cost: x + 2 y\nSubject To\n cover: x + y >= 1\nEnd\n"


def _data(instance: Instance) -> tuple[int, Any]:
    import numpy as np

    size = instance.parameters["size"]
    return size, np.random.default_rng(0).uniform(1, 10, (size, size))


def _built(build: Any) -> Outcome:
    """The runner times solved instances only, so a model that has been handed over counts as one."""
    return Outcome("optimal", timed(build)[1], 0.0)


def _indexed(instance: Instance, settings: Settings) -> Outcome:
    import saiteki as sk

    size, costs = _data(instance)

    def build() -> Any:
        i, j = sk.Element(value=range(size)), sk.Element(value=range(size))
        ship, cost = sk.Variable(index=(i, j), lb=0, name="ship"), sk.Parameter(index=(i, j), value=costs)
        p = sk.Problem()
        p += sk.Sum(cost[i, j] * ship[i, j])
        p += sk.Sum(ship[i, j], j) <= 2
        p += sk.Sum(ship[i, j], i) >= 1
        return p._model()

    return _built(build)


def _linopy(instance: Instance, settings: Settings) -> Outcome:
    import linopy
    import pandas as pd
    import xarray

    size, costs = _data(instance)

    def build() -> Any:
        model = linopy.Model()
        ship = model.add_variables(lower=0, coords=[pd.RangeIndex(size, name=name) for name in "ij"], name="ship")
        model.add_objective((ship * xarray.DataArray(costs, dims=("i", "j"))).sum())
        model.add_constraints(ship.sum("j") <= 2)
        model.add_constraints(ship.sum("i") >= 1)
        return model.to_highspy()

    return _built(build)


def _by_terms(library: str) -> Solver:
    def run(instance: Instance, settings: Settings) -> Outcome:
        size, costs = _data(instance)
        costs, places = costs.tolist(), range(size)

        def state(problem: Any, variable: Any, total: Any) -> Any:
            ship = [[variable(f"ship_{i}_{j}") for j in places] for i in places]
            problem += total(costs[i][j] * ship[i][j] for i in places for j in places)
            for k in places:
                problem += total(ship[k][j] for j in places) <= 2
                problem += total(ship[i][k] for i in places) >= 1
            return problem

        if library == "pulp":
            import pulp

            return _built(lambda: state(pulp.LpProblem(), lambda name: pulp.LpVariable(name, 0), pulp.lpSum))
        import saiteki as sk

        return _built(lambda: state(sk.Problem(), lambda name: sk.Variable(lb=0, name=name), sk.Sum)._model())

    return Solver(library, run, ("numpy", *(SAITEKI.imports if library == "saiteki" else ["pulp"])))


def _process(name: str, *words: str) -> Solver:
    def run(instance: Instance, settings: Settings) -> Outcome:
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder) / "tiny.lp"
            path.write_text(TINY)
            command = [sys.executable, *words, str(path)]
            times = [timed(lambda: subprocess.run(command, check=True, capture_output=True))[1] for _ in range(STARTS)]
        return Outcome("optimal", median(times), 1.0)

    return Solver(name, run)


_HIGHSPY = "import highspy, sys; solver = highspy.Highs(); solver.readModel(sys.argv[1]); solver.run()"
_COMMON: dict[str, Any] = {"time_limit": 60, "shift": 0.001, "generated": True}

SUITES = [
    Suite(
        "build",
        "a transport model of 1,000 by 1,000 variables, stated and handed to the solver, beside linopy",
        lambda _: [Instance("transport-1000", parameters={"size": 1000})],
        [Solver("saiteki", _indexed, SAITEKI.imports), Solver("linopy", _linopy, ("linopy", "highspy"))],
        **_COMMON,
    ),
    Suite(
        "build-terms",
        "one of 400 by 400, stated term by term in Python loops, beside PuLP",
        lambda _: [Instance("transport-400", parameters={"size": 400})],
        [_by_terms("saiteki"), _by_terms("pulp")],
        **_COMMON,
    ),
    Suite(
        "start-up",
        "`saiteki solve` on a tiny file as a whole process, beside a script that uses highspy",
        lambda _: [Instance("tiny")],
        [_process("saiteki", "-m", "saiteki", "solve"), _process("highspy", "-c", _HIGHSPY)],
        **_COMMON,
    ),
]
