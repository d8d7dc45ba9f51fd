"""The benchmarks of discrete search as models of CP-SAT."""

from __future__ import annotations

import itertools
from typing import TYPE_CHECKING, Any

from benches.suite import Outcome, Settings, timed

if TYPE_CHECKING:
    from benches.discrete import Integers, Ward


def _model() -> Any:
    from ortools.sat.python import cp_model

    return cp_model.CpModel()


def solve(model: Any, settings: Settings) -> Outcome:
    from ortools.sat.python import cp_model

    solver: Any = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds = settings.time_limit
    solver.parameters.num_workers = settings.threads
    solver.parameters.random_seed = settings.seed
    code, seconds = timed(lambda: solver.solve(model))
    status = {"OPTIMAL": "optimal", "FEASIBLE": "feasible", "INFEASIBLE": "infeasible"}.get(solver.status_name(code))
    return Outcome(status or "no_solution", seconds, solver.objective_value if status else None)


def assignment(costs: Integers, uses: Integers, capacities: Integers) -> Any:
    model = _model()
    given = [[model.new_bool_var("") for _ in row] for row in costs]
    for agents in zip(*given):
        model.add_exactly_one(agents)
    for jobs, use, capacity in zip(given, uses.tolist(), capacities.tolist()):
        model.add(sum(amount * job for amount, job in zip(use, jobs)) <= capacity)
    model.minimize(sum(cost * job for row, jobs in zip(costs.tolist(), given) for cost, job in zip(row, jobs)))
    return model


def _add_nurse(model: Any, ward: Ward, nurse: int, has: list[list[Any]]) -> None:
    most, least, longest, shortest, rest, weekends = ward.limits[nurse].tolist()
    works = [model.new_bool_var("") for _ in has]
    for shifts, working in zip(has, works):
        model.add_exactly_one([*shifts, ~working])
    for today, tomorrow in itertools.pairwise(has):
        for shift, barred in zip(today, ward.barred):
            model.add_at_most_one([shift, *(other for other, is_barred in zip(tomorrow, barred) if is_barred)])
    counts = [sum(days) for days in zip(*has)]
    for count, limit in zip(counts, ward.most_shifts[nurse].tolist()):
        model.add(count <= limit)
    model.add_linear_constraint(sum(own * count for own, count in zip(ward.minutes.tolist(), counts)), least, most)
    for first in range(ward.days - longest):
        model.add_bool_or([~day for day in works[first : first + longest + 1]])
    for days, least_run in ((works, shortest), ([~day for day in works], rest)):
        for length in range(1, least_run):
            for first in range(ward.days - length - 1):
                inside = days[first + 1 : first + 1 + length]
                model.add_bool_or([days[first], days[first + length + 1], *(~day for day in inside)])
    worked = [model.new_bool_var("") for _ in range(ward.days // 7)]
    for week, weekend in enumerate(worked):
        model.add_max_equality(weekend, works[7 * week + 5 : 7 * week + 7])
    model.add(sum(worked) <= weekends)


def roster(ward: Ward) -> Any:
    model = _model()
    nurses, shifts = ward.most_shifts.shape
    has = [[[model.new_bool_var("") for _ in range(shifts)] for _ in range(ward.days)] for _ in range(nurses)]
    for nurse in range(nurses):
        _add_nurse(model, ward, nurse, has[nurse])
    for nurse, day in ward.days_off:
        model.add(sum(has[nurse][day]) == 0)
    costs = [weight * (1 - has[nurse][day][shift]) for nurse, day, shift, weight in ward.wishes[0]]
    costs += [weight * has[nurse][day][shift] for nurse, day, shift, weight in ward.wishes[1]]
    for day in range(ward.days):
        for shift in range(shifts):
            wanted, too_few, too_many = ward.cover[:, day, shift].tolist()
            under, over = model.new_int_var(0, wanted, ""), model.new_int_var(0, nurses, "")
            model.add(sum(own[day][shift] for own in has) + under - over == wanted)
            costs += [too_few * under, too_many * over]
    model.minimize(sum(costs))
    return model
