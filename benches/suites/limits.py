"""How late each method is for a time limit and for Ctrl-C, on a model far too large to solve in the time."""

from __future__ import annotations

import os
import signal
import threading
import time
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from benches.solvers import SAITEKI, solve_options
from benches.suite import Instance, Outcome, Run, Settings, Solver, Suite
from benches.suites.nlp import pendulum
from benches.suites.scheduling import generated_project, state_project


def _covering(rows: int, **more: Any) -> Any:
    import numpy as np
    from scipy import sparse

    import saiteki as sk

    random, columns = np.random.default_rng(0), 4 * rows
    places = random.integers(0, rows, 8 * columns), np.repeat(np.arange(columns), 8)
    A = sparse.csr_matrix((random.integers(1, 4, 8 * columns), places), (rows, columns))
    Q = sparse.eye(columns) if more.pop("quadratic", False) else None
    return sk.Problem.from_matrices(c=random.uniform(1, 2, columns), A=A, row_lower=1, lb=0, ub=1, Q=Q, **more)


def _chain(size: int, integer: bool = False) -> Any:
    """Rosenbrock's function, with a budget."""
    import saiteki as sk

    i = sk.Element(value=range(size))
    x, later = (sk.IntegerVariable if integer else sk.Variable)(index=i, lb=-5, ub=5, init=-1), i >= 1
    slack = sk.Variable(lb=0, ub=1)
    p = sk.Problem()
    p += sk.Sum(100 * (x[later] - x[later - 1] ** 2) ** 2 + (1 - x[later - 1]) ** 2) + slack * sk.Exp(slack)
    p += sk.Sum(sk.Sin(x[i])) + slack <= size / 2
    return p


def _theta(size: int) -> Any:
    """Lovász's number of a random graph, as a matrix inequality with one variable an edge."""
    import numpy as np

    import saiteki as sk

    level, matrix = sk.Variable(), np.full((size, size), -1.0, dtype=object)
    for row, column in np.argwhere(np.triu(np.random.default_rng(0).random((size, size)) < 20 / size, 1)):
        matrix[row, column] = matrix[column, row] = sk.Variable()
    np.fill_diagonal(matrix, [level - 1] * size)
    p = sk.Problem()
    p += level * 1
    p += sk.PSD(matrix.tolist())
    return p


def _compiled(problem: Any) -> Callable[..., Any]:
    """A time limit is on the solver alone, so the model is expanded beforehand."""
    from saiteki.solving import solve_model

    model = problem._model()
    return lambda **options: solve_model(model, options)


def _call(name: str, *shapes: tuple[int, ...]) -> Callable[..., Any]:
    import numpy as np

    import saiteki as sk

    arrays = [np.random.default_rng(seed).integers(-50, 51, shape).astype(float) for seed, shape in enumerate(shapes)]
    return lambda **options: getattr(sk, name)(*arrays, **options)


def _roster() -> Any:
    from benches.discrete import random_roster

    return random_roster(300, 168, 8)


#: By the method's name, and after a colon the kind of model: what gives the function that solves.
CASES: dict[str, Callable[[], Callable[..., Any]]] = {
    **dict.fromkeys(["simplex", "dual_simplex", "auto"], lambda: _compiled(_covering(100_000))),
    "higher": lambda: _compiled(_covering(15_000)),
    "auto:integer": lambda: _compiled(_covering(50_000, integrality=1)),
    "asqp": lambda: _compiled(_covering(50_000, quadratic=True)),
    "lipm": lambda: _compiled(_covering(15_000, quadratic=True)),
    "exponential": lambda: _call("maximize_min", (8_000, 1_000), (8_000,)),
    "tipm": lambda: _compiled(pendulum(300_000)),
    "tsqp": lambda: _compiled(pendulum(30_000)),
    **dict.fromkeys(["bfgs", "lsqp"], lambda: _compiled(_chain(2_500))),
    "auto:nonlinear-integer": lambda: _compiled(_chain(5_000, integer=True)),
    **dict.fromkeys(["lsdp", "trsdp"], lambda: _compiled(_theta(700))),
    "wcsp": lambda: _compiled(_roster()),
    "wls": lambda: _compiled(_covering(200_000, integrality=1)),
    "rcpsp": lambda: _compiled(state_project(generated_project(50_000))),
    "aco": lambda: _compiled(_chain(100_000)),
    "qap": lambda: _call("solve_qap", (500, 500), (500, 500)),
    "qap:tree": lambda: _call("solve_qap", (35, 35), (35, 35)),
}


def _run(instance: Instance, settings: Settings, interrupted: bool) -> Outcome:
    """The time is that past the limit or the signal."""
    solve = CASES[instance.name]()
    options = solve_options(replace(settings, method=instance.name.partition(":")[0]))
    if interrupted:
        signal.signal(signal.SIGINT, signal.default_int_handler)
        threading.Timer(options.pop("time_limit"), os.kill, (os.getpid(), signal.SIGINT)).start()
    started = time.perf_counter()
    result = solve(**options)
    late = time.perf_counter() - started - settings.time_limit
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    return Outcome(result.status.value, max(late, 0.0), result.objective, work={"reason": result.reason.value})


def _latest(table: dict[str, dict[str, Run]]) -> list[str]:
    latest = {kind: max((run.outcome.seconds, name) for name, run in runs.items()) for kind, runs in table.items()}
    return [f"{kind}: at most {seconds:.2f} s late ({name})" for kind, (seconds, name) in latest.items()]


_IMPORTS = (*SAITEKI.imports, "scipy.sparse")

SUITES = [
    Suite(
        "limits",
        "seconds by which each method overruns a time limit and Ctrl-C on a very large model",
        lambda _: [Instance(name) for name in CASES],
        [
            Solver("time-limit", lambda *run: _run(*run, interrupted=False), _IMPORTS),
            Solver("ctrl-c", lambda *run: _run(*run, interrupted=True), _IMPORTS),
        ],
        time_limit=2,
        measure="gap",
        generated=True,
        summarize=_latest,
    )
]
