"""What the colony itself costs: time for each evaluation, memory at large sizes, and the gain from workers."""

from __future__ import annotations

import time
from typing import Any

from benches.solvers import SAITEKI, outcome_of
from benches.suite import Instance, Outcome, Settings, Solver, Suite, timed
from benches.suites.blackbox import BoxProblem, run_gaco

OVERHEAD_EVALUATIONS = 100_000
SLOW_SECONDS = 0.02
SLOW_EVALUATIONS = 400


def _overhead(_: Settings) -> Outcome:
    """Microseconds an evaluation, less those of the function, for us and for gaco in turn."""
    import numpy as np

    import saiteki

    shift = np.linspace(-1, 1, 10)
    problem = BoxProblem(lambda x: abs(x - shift).sum(), ([-5] * 10, [5] * 10))
    runs = {
        "function": lambda: all(map(problem.fitness, [shift] * OVERHEAD_EVALUATIONS)),
        "saiteki": lambda: saiteki.minimize(problem.fitness, [(-5, 5)] * 10, max_evals=OVERHEAD_EVALUATIONS),
        "gaco": lambda: run_gaco(problem, OVERHEAD_EVALUATIONS, 0),
    }
    seconds = {name: min(timed(run)[1] for _ in range(3)) for name, run in runs.items()}
    own = seconds.pop("function")
    work = {f"{name}_us": 1e6 * (each - own) / OVERHEAD_EVALUATIONS for name, each in seconds.items()}
    return Outcome("feasible", seconds["saiteki"], work["saiteki_us"] / work["gaco_us"], work=work)


def _variables(settings: Settings) -> Outcome:
    import numpy as np

    import saiteki

    size = 100_000
    centre = np.random.default_rng(0).uniform(-4, 4, size)
    keywords = {"max_evals": 5000, "seed": settings.seed}
    result, seconds = timed(
        lambda: saiteki.minimize(lambda x: np.square(x - centre).sum(), [(-5, 5)] * size, **keywords)
    )
    outcome = outcome_of(result, seconds)
    outcome.work["first"] = result.history["objective"][0]
    return outcome


def _objectives(settings: Settings) -> Outcome:
    import numpy as np

    import saiteki

    centres = np.random.default_rng(0).uniform(-4, 4, (100, 20))
    keywords = {"n_objectives": 100, "max_evals": 20_000, "seed": settings.seed}
    result, seconds = timed(
        lambda: saiteki.minimize(lambda x: np.square(x - centres).sum(1), [(-5, 5)] * 20, **keywords)
    )
    outcome = outcome_of(result, seconds)
    outcome.work["points"] = result.pareto.height
    return outcome


def _workers(_: Settings) -> Outcome:
    """The function keeps a core busy. The time on two workers includes starting them."""
    import saiteki

    def slow(x: Any, busy: float = SLOW_SECONDS) -> float:
        end = time.process_time() + busy
        while time.process_time() < end:
            pass
        return float(x @ x)

    def seconds(workers: int) -> float:
        return timed(lambda: saiteki.minimize(slow, [(-1, 1)] * 5, max_evals=SLOW_EVALUATIONS, workers=workers))[1]

    one, two = seconds(1), seconds(2)
    return Outcome("feasible", two, one / two, work={"speedup": one / two})


CASES = {"overhead": _overhead, "variables": _variables, "objectives": _objectives, "workers": _workers}

SUITES = [
    Suite(
        name="blackbox-cost",
        description="the colony's overhead beside gaco's, 100,000 variables, 100 objectives, two workers",
        instances=lambda _: [Instance(name) for name in CASES],
        solvers=[Solver("saiteki", lambda instance, settings: CASES[instance.name](settings), SAITEKI.imports)],
        time_limit=60,
        measure="gap",
        generated=True,
    )
]
