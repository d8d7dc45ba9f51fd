"""Black-box problems from pygmo, pymoo and fcmaes. The budget is in evaluations, and each problem has five seeds."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable
from pathlib import Path
from statistics import median
from typing import Any

from benches.solvers import SAITEKI, outcome_of
from benches.suite import Instance, Outcome, Reference, Run, Settings, Solver, Suite, timed

SEEDS = 5
BUDGET = 100_000
FRONT_BUDGET = 25_000
CEC_ACCURACY = 1e-4
#: The seven trajectory problems of the GTOP collection that have one instance each.
TRAJECTORIES = ("Cassini1", "Cassini2", "Gtoc1", "Messenger", "MessFull", "Rosetta", "Sagas")
#: The utopia and the nadir of each true front. Hypervolumes are scaled by them, and measured from 1.1.
FRONTS = {
    "zdt1": ((0, 0), (1, 1)),
    "zdt2": ((0, 0), (1, 1)),
    "zdt3": ((0, -0.7734), (0.8518, 1)),
    "zdt4": ((0, 0), (1, 1)),
    "zdt6": ((0.2808, 0), (1, 0.9212)),
    "dtlz1": ((0, 0, 0), (0.5, 0.5, 0.5)),
    "dtlz2": ((0, 0, 0), (1, 1, 1)),
    "dtlz7": ((0, 0, 2.614), (0.8594, 0.8594, 6)),
}

Table = dict[str, dict[str, Run]]


def _seeded(references: dict[str, Reference | None]) -> list[Instance]:
    return [
        Instance(f"{name}-{seed}", None, reference, {"problem": name, "seed": seed})
        for name, reference in references.items()
        for seed in range(SEEDS)
    ]


def _seed(instance: Instance, settings: Settings) -> int:
    return int(instance.parameters["seed"]) + SEEDS * settings.seed


def _minimize(instance: Instance, settings: Settings, function: Any, bounds: Any, **keywords: Any) -> tuple[Any, float]:
    import saiteki

    keywords |= {"seed": _seed(instance, settings), "verbose": False} | settings.options
    return timed(lambda: saiteki.minimize(function, list(zip(*bounds)), **keywords))


class BoxProblem:
    """A function in the form that pygmo takes. It counts its calls, and keeps the best value within the budget."""

    def __init__(self, function: Callable[[Any], float], bounds: Any, budget: int = BUDGET) -> None:
        self.function, self.bounds, self.left, self.best = function, bounds, budget, float("inf")

    def __deepcopy__(self, memo: object) -> BoxProblem:
        return self

    def value(self, x: Any) -> float:
        value = float(self.function(x))
        self.left -= 1
        if self.left >= 0 and value < self.best:
            self.best = value
        return value

    def fitness(self, x: Any) -> list[float]:
        return [self.value(x)]

    def get_bounds(self) -> Any:
        return self.bounds


def run_gaco(problem: Any, budget: int, seed: int) -> Any:
    """pygmo's extended ant colony with its default kernel, and a population of 100."""
    import pygmo

    colony = pygmo.gaco(gen=budget // 100 - 1, seed=seed, impstop=10**9, evalstop=10**9)
    return pygmo.algorithm(colony).evolve(pygmo.population(problem, 100, seed=seed))


def _cec_problem(instance: Instance) -> Any:
    import pygmo

    problem = pygmo.problem(pygmo.cec2006(int(instance.parameters["problem"][1:])))
    problem.c_tol = CEC_ACCURACY
    return problem


def _cec_instances(_: Path) -> list[Instance]:
    import pygmo

    problems = {f"g{number:02}": pygmo.cec2006(number) for number in range(1, 25)}
    best = {name: float(pygmo.problem(each).fitness(each.best_known())[0]) for name, each in problems.items()}
    return _seeded({name: Reference("best_known", value) for name, value in best.items()})


def _cec_saiteki(instance: Instance, settings: Settings) -> Outcome:
    problem = _cec_problem(instance)

    def function(x: Any) -> tuple[float, Any]:
        values = problem.fitness(x)
        return values[0], -values[1:]

    shape = {"n_equalities": problem.get_nec(), "n_inequalities": problem.get_nic()}
    limits = {"max_evals": BUDGET, "accuracy": CEC_ACCURACY}
    result, seconds = _minimize(instance, settings, function, problem.get_bounds(), **shape, **limits)
    assert result.status != "feasible" or problem.feasibility_x(result.x)
    return outcome_of(result, seconds)


def _cec_gaco(instance: Instance, settings: Settings) -> Outcome:
    problem = _cec_problem(instance)
    population, seconds = timed(lambda: run_gaco(problem, BUDGET, _seed(instance, settings)))
    if not problem.feasibility_f(population.champion_f):
        return Outcome("no_solution", seconds)
    return Outcome("feasible", seconds, population.champion_f[0])


def _trajectory(instance: Instance) -> BoxProblem:
    from fcmaes import astro

    problem = getattr(astro, instance.parameters["problem"])()
    return BoxProblem(problem.fun, (list(problem.bounds.lb), list(problem.bounds.ub)))


def _trajectory_saiteki(instance: Instance, settings: Settings) -> Outcome:
    problem = _trajectory(instance)
    return outcome_of(*_minimize(instance, settings, problem.function, problem.bounds, max_evals=BUDGET))


def _evolution(problem: BoxProblem, seed: int) -> None:
    from scipy.optimize import differential_evolution

    bounds = list(zip(*problem.bounds))
    differential_evolution(problem.value, bounds, maxiter=BUDGET // (15 * len(bounds)), tol=0, polish=False, seed=seed)


def _cmaes(problem: BoxProblem, seed: int) -> None:
    """pygmo's CMA-ES, restarted with twice the population until the budget is spent."""
    import pygmo

    size = 16
    while problem.left > size:
        method = pygmo.cmaes(gen=problem.left // size, force_bounds=True, seed=1000 * seed + size)
        pygmo.algorithm(method).evolve(pygmo.population(problem, size, seed=1000 * seed + size))
        size *= 2


def _trajectory_peer(name: str, search: Callable[[BoxProblem, int], object], package: str) -> Solver:
    def run(instance: Instance, settings: Settings) -> Outcome:
        problem = _trajectory(instance)
        _, seconds = timed(lambda: search(problem, _seed(instance, settings)))
        return Outcome("feasible", seconds, problem.best)

    return Solver(name, run, ("fcmaes.astro", package))


def _front_outcome(instance: Instance, points: Any, seconds: float) -> Outcome:
    import numpy as np
    from pymoo.indicators.hv import HV

    utopia, nadir = map(np.array, FRONTS[instance.parameters["problem"]])
    volume = HV(ref_point=np.full(len(nadir), 1.1))((points - utopia) / (nadir - utopia))
    return Outcome("feasible", seconds, float(volume), work={"points": len(points)})


def _front_saiteki(instance: Instance, settings: Settings, **options: Any) -> Outcome:
    from pymoo.problems import get_problem

    problem = get_problem(instance.parameters["problem"])
    options |= {"n_objectives": problem.n_obj, "max_evals": FRONT_BUDGET, "vectorized": True}
    result, seconds = _minimize(instance, settings, problem.evaluate, (problem.xl, problem.xu), **options)
    return _front_outcome(instance, problem.evaluate(result.pareto.to_numpy()[:, problem.n_obj :]), seconds)


def _front_nsga2(instance: Instance, settings: Settings) -> Outcome:
    from pymoo.algorithms.moo.nsga2 import NSGA2
    from pymoo.optimize import minimize
    from pymoo.problems import get_problem

    problem, seed = get_problem(instance.parameters["problem"]), _seed(instance, settings)
    result, seconds = timed(lambda: minimize(problem, NSGA2(pop_size=100), ("n_eval", FRONT_BUDGET), seed=seed))
    return _front_outcome(instance, result.F, seconds)


def _medians(runs: Iterable[tuple[str, Run]]) -> dict[str, float]:
    values = defaultdict(list)
    for name, run in runs:
        if run.outcome.objective is not None:
            values[name.rpartition("-")[0]].append(run.outcome.objective)
    return {name: median(each) for name, each in values.items()}


def _compare_medians(table: Table, sign: float) -> list[str]:
    medians = {solver: _medians(runs.items()) for solver, runs in table.items()}
    ours, *peers = medians
    lines = [f"{'median':<12}" + "".join(f"{solver:>16}" for solver in medians)]
    for name in medians[ours]:
        lines.append(f"{name:<12}" + "".join(f"{each.get(name, float('nan')):>16.7g}" for each in medians.values()))
    for peer in peers:
        shared = medians[ours].keys() & medians[peer].keys()
        wins = sum(sign * medians[ours][name] < sign * medians[peer][name] for name in shared)
        lines.append(f"{ours} has the better median than {peer} on {wins} of {len(shared)}")
    return lines


_PYMOO = ("pymoo.problems", "pymoo.indicators.hv", "pymoo.algorithms.moo.nsga2", "pymoo.optimize")
_COMMON: dict[str, Any] = {"time_limit": 120, "measure": "gap", "generated": True}

SUITES = [
    Suite(
        name="cec2006",
        description="constrained black boxes g01 to g24, 100,000 evaluations, beside gaco",
        instances=_cec_instances,
        solvers=[Solver("saiteki", _cec_saiteki, (*SAITEKI.imports, "pygmo")), Solver("gaco", _cec_gaco, ("pygmo",))],
        tolerance=1e-4,
        **_COMMON,
    ),
    Suite(
        name="gtop",
        description="space trajectories, 100,000 evaluations, beside differential evolution, gaco and CMA-ES",
        instances=lambda _: _seeded(dict.fromkeys(TRAJECTORIES)),
        solvers=[
            Solver("saiteki", _trajectory_saiteki, (*SAITEKI.imports, "fcmaes.astro")),
            _trajectory_peer("scipy-de", _evolution, "scipy.optimize"),
            _trajectory_peer("gaco", lambda problem, seed: run_gaco(problem, BUDGET, seed), "pygmo"),
            _trajectory_peer("cmaes", _cmaes, "pygmo"),
        ],
        summarize=lambda table: _compare_medians(table, 1),
        **_COMMON,
    ),
    Suite(
        name="pareto",
        description="hypervolume on ZDT and DTLZ, 25,000 evaluations, beside NSGA-II",
        instances=lambda _: _seeded(dict.fromkeys(FRONTS)),
        solvers=[
            Solver("saiteki", _front_saiteki, SAITEKI.imports + _PYMOO),
            Solver("nsga2", _front_nsga2, _PYMOO),
            Solver("saiteki-100", lambda *run: _front_saiteki(*run, pareto_size=100), SAITEKI.imports + _PYMOO),
        ],
        summarize=lambda table: _compare_medians(table, -1),
        **_COMMON,
    ),
]
