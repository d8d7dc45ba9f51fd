"""Project scheduling on PSPLIB and job shops, beside CP-SAT with the same time."""

from __future__ import annotations

import gzip
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from benches.solvers import SAITEKI, search_problem
from benches.suite import Instance, Outcome, Settings, Solver, Suite, folders, timed


@dataclass
class Project:
    #: For each job its modes, each a duration followed by a demand on every resource.
    modes: list[list[list[int]]]
    arcs: list[tuple[int, int]]
    capacities: list[int]
    renewable: int


def _lines(instance: Instance) -> list[str]:
    assert instance.path is not None
    return gzip.decompress(instance.path.read_bytes()).decode().splitlines()


def _psplib(instance: Instance) -> Project:
    lines = _lines(instance)
    rows = [list(map(int, line.split())) for line in lines if line.strip()[:1].isdigit()][1:]
    count, renewable = (
        int(next(x for x in lines if key in x).split(":")[1].split()[0]) for key in ("jobs (", "- renew")
    )
    requests = iter(rows[count:-1])
    modes = [[next(requests)[-1 - len(rows[-1]) :] for _ in range(row[1])] for row in rows[:count]]
    return Project(modes, [(row[0] - 1, later - 1) for row in rows[:count] for later in row[3:]], rows[-1], renewable)


def _job_shop(instance: Instance) -> Project:
    _, machines, *numbers = map(int, " ".join(line for line in _lines(instance) if not line.startswith("#")).split())
    modes = [[[length, *(int(k == own) for k in range(machines))]] for own, length in zip(numbers[::2], numbers[1::2])]
    return Project(modes, [(k - 1, k) for k in range(len(modes)) if k % machines], [1] * machines, machines)


def generated_project(size: int) -> Project:
    import numpy as np

    random = np.random.default_rng(0)
    arcs = {(int(random.integers(max(0, k - 200), k)), k) for k in range(1, size) for _ in range(2)}
    return Project(random.integers(1, 11, (size, 1, 5)).tolist(), sorted(arcs), [25] * 4, 4)


def state_project(project: Project) -> Any:
    """A single-mode project, written through the Python interface."""
    import saiteki as sk

    job, resource = sk.Element(value=range(len(project.modes))), sk.Element(value=range(len(project.capacities)))
    arc = sk.Element(value=project.arcs)
    activity = sk.Activity(index=job, duration=[modes[0][0] for modes in project.modes])
    p = sk.Problem()
    p += sk.CompletionTime(activity)
    p += sk.ResourceRequire(activity, resource, [modes[0][1:] for modes in project.modes])
    p += sk.ResourceCapacity(resource, project.capacities)
    p += activity[arc(0)] < activity[arc(1)]
    return p


def _modelled(instance: Instance, settings: Settings) -> Outcome:
    project = _job_shop(instance) if instance.path else generated_project(**instance.parameters)
    return search_problem(state_project(project), settings)


def _cp_sat(instance: Instance, settings: Settings) -> Outcome:
    from ortools.sat.python import cp_model

    project = _psplib(instance) if instance.path and instance.path.parent.name == "psplib" else _job_shop(instance)
    model, horizon = cp_model.CpModel(), sum(max(mode[0] for mode in modes) for modes in project.modes)
    starts, ends = ([model.new_int_var(0, horizon, "") for _ in project.modes] for _ in range(2))
    options: list[tuple[Any, Any, list[int]]] = []
    for start, end, modes in zip(starts, ends, project.modes):
        picks = [model.new_bool_var("") for _ in modes]
        model.add_exactly_one(picks)
        model.add(end == start + sum(pick * mode[0] for pick, mode in zip(picks, modes)))
        for pick, mode in zip(picks, modes):
            options.append((pick, model.new_optional_fixed_size_interval_var(start, mode[0], pick, ""), mode[1:]))
    for earlier, later in project.arcs:
        model.add(starts[later] >= ends[earlier])
    for k, capacity in enumerate(project.capacities):
        users = [option for option in options if option[2][k]]
        if k < project.renewable:
            model.add_cumulative([user[1] for user in users], [user[2][k] for user in users], capacity)
        else:
            model.add(sum(user[0] * user[2][k] for user in users) <= capacity)
    makespan = model.new_int_var(0, horizon, "")
    model.add_max_equality(makespan, ends)
    model.minimize(makespan)
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds, solver.parameters.num_workers = settings.time_limit, settings.threads
    status, seconds = timed(lambda: solver.solve(model))
    found = status in (cp_model.OPTIMAL, cp_model.FEASIBLE)
    return Outcome("feasible", seconds, solver.objective_value) if found else Outcome("no_solution", seconds)


CP_SAT = Solver("cp-sat", _cp_sat, ("ortools.sat.python.cp_model",))
MODELLED = Solver("saiteki", _modelled, SAITEKI.imports)


def _psplib_suite(name: str, prefix: str, extension: str, seconds: float) -> Suite:
    def instances(data: Path) -> list[Instance]:
        found = folders("psplib")(data)
        return [
            own for own in found if own.path and own.path.name.startswith(prefix) and extension in own.path.suffixes
        ]

    return Suite(
        name, f"PSPLIB {prefix} ({extension}), beside CP-SAT", instances, [SAITEKI, CP_SAT], seconds, measure="gap"
    )


LARGE = Instance("5000", parameters={"size": 5000})
SUITES = [
    _psplib_suite("j30", "j30", ".sm", 1),
    _psplib_suite("j60", "j60", ".sm", 2),
    _psplib_suite("j120", "j120", ".sm", 10),
    _psplib_suite("j20-modes", "j20", ".mm", 2),
    _psplib_suite("j30-modes", "j30", ".mm", 2),
    Suite("jobshop", "job shops, beside CP-SAT", folders("jobshop"), [MODELLED, CP_SAT], 10, measure="gap"),
    Suite(
        "project-large",
        "a project of 5,000 activities",
        lambda _: [LARGE],
        [MODELLED],
        2,
        measure="gap",
        generated=True,
    ),
]
