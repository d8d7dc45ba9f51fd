"""Tabu search: its quality on assignment, rostering and tours, its speed of evaluation, and its memory."""

from __future__ import annotations

import math
import re
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

from benches import discrete_peers
from benches.solvers import SAITEKI, outcome_of, solve_options, solve_problem
from benches.suite import Instance, Outcome, Run, Settings, Solver, Suite, folders, timed

CP_SAT = ("ortools.sat.python.cp_model",)


def _up_to(folder: str, pattern: str, most: int) -> Callable[[Path], list[Instance]]:
    """The instances in whose name `pattern` finds a number of at most `most`."""
    return lambda data: [own for own in folders(folder)(data) if int(re.findall(pattern, own.name)[0]) <= most]


def _read(instance: Instance, reader: str) -> Any:
    from benches import discrete

    return getattr(discrete, reader)(instance.path)


def _assign(plain: bool) -> Callable[[Instance, Settings], Outcome]:
    def run(instance: Instance, settings: Settings) -> Outcome:
        from benches.discrete import assignment

        costs, uses, capacities = _read(instance, "read_assignment")
        return solve_problem(assignment(costs, uses, capacities, plain), settings)

    return run


def _roster(plain: bool) -> Callable[[Instance, Settings], Outcome]:
    def run(instance: Instance, settings: Settings) -> Outcome:
        from benches.discrete import roster, roster_penalty

        ward = _read(instance, "read_ward")
        problem = roster(ward, plain)
        result, seconds = timed(lambda: problem.solve(**solve_options(settings)))
        outcome = outcome_of(result, seconds)
        return (
            outcome if result.objective is None else replace(outcome, objective=roster_penalty(ward, result.x, plain))
        )

    return run


def _tour(instance: Instance, settings: Settings) -> Outcome:
    from benches.discrete import tour

    return solve_problem(tour(_read(instance, "read_distances")), settings)


def _peer_assignment(instance: Instance, settings: Settings) -> Outcome:
    return discrete_peers.solve(discrete_peers.assignment(*_read(instance, "read_assignment")), settings)


def _peer_roster(instance: Instance, settings: Settings) -> Outcome:
    return discrete_peers.solve(discrete_peers.roster(_read(instance, "read_ward")), settings)


def _generated(instance: Instance) -> Any:
    from benches import discrete

    return getattr(discrete, instance.parameters["model"])(*instance.parameters["sizes"])


def _recipes(**recipes: tuple[Any, ...]) -> Callable[[Path], list[Instance]]:
    return lambda _: [Instance(name, parameters={"model": own[0], "sizes": own[1:]}) for name, own in recipes.items()]


def _time_evaluations(instance: Instance, settings: Settings) -> Outcome:
    from saiteki import _core

    problem = _generated(instance)
    model = problem._model()
    full, delta = _core.time_evaluations(model, settings.time_limit / 4) or (math.nan, math.nan)
    outcome = solve_problem(problem, replace(settings, time_limit=settings.time_limit / 2))
    work = {"variables": model.variable_count, "rows": model.row_count, "full_ns": round(full * 1e9)}
    work |= {"delta_ns": round(delta * 1e9), "speed_up": round(full / delta)}
    return replace(outcome, work=work | {"moves_a_second": round(outcome.work["evaluations"] / outcome.seconds)})


def _solve_generated(instance: Instance, settings: Settings) -> Outcome:
    return solve_problem(_generated(instance), settings)


def _growth(table: dict[str, dict[str, Run]]) -> list[str]:
    return [f"{name}: {run.growth:.0f} MiB after the imports" for name, run in table["saiteki"].items()]


def _ours(run: Callable[[Instance, Settings], Outcome], name: str = "saiteki") -> Solver:
    return Solver(name, run, SAITEKI.imports)


SUITES = [
    Suite(
        "gap",
        "generalised assignment of up to 400 jobs, by tabu search",
        _up_to("gap", r"^\D\d\d(\d+)", 400),
        [_ours(_assign(False)), _ours(_assign(True), "plain"), Solver("cp-sat", _peer_assignment, CP_SAT)],
        time_limit=10,
        measure="gap",
        method="wcsp",
    ),
    Suite(
        "nurse",
        "nurse rostering, instances up to 19, by tabu search",
        _up_to("nurse", r"\d+", 19),
        [_ours(_roster(False)), _ours(_roster(True), "plain"), Solver("cp-sat", _peer_roster, CP_SAT)],
        time_limit=30,
        measure="gap",
        method="wcsp",
    ),
    Suite(
        "tsp",
        "tours of up to 150 cities as AllDifferent, by tabu search",
        _up_to("tsplib", r"\d+", 150),
        [_ours(_tour)],
        time_limit=10,
        measure="gap",
        method="wcsp",
    ),
    Suite(
        "wcsp-delta",
        "delta against full evaluation, at the sizes of Tanabe's paper",
        _recipes(
            queens=("queens", 100),
            tour=("random_tour", 52),
            timetable=("timetable", 30, 25, 819),
            assignment=("random_assignment", 5, 100),
            roster=("random_roster", 25, 30, 10),
        ),
        [_ours(_time_evaluations)],
        time_limit=2,
        measure="gap",
        method="wcsp",
        generated=True,
    ),
    Suite(
        "wcsp-memory",
        "memory of tabu search on models of one and ten times a size",
        _recipes(
            roster_1=("random_roster", 50, 84, 6),
            roster_10=("random_roster", 500, 84, 6),
            assignment_1=("random_assignment", 20, 2_000),
            assignment_10=("random_assignment", 20, 20_000),
        ),
        [_ours(_solve_generated)],
        time_limit=4,
        measure="gap",
        method="wcsp",
        generated=True,
        summarize=_growth,
    ),
]
