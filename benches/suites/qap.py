"""Quadratic assignment on QAPLIB: proofs, the paper's bound, and answers in five seconds."""

from __future__ import annotations

import gzip
import itertools
import re
from collections.abc import Callable
from pathlib import Path

from benches.solvers import SAITEKI, saiteki_with
from benches.suite import Instance, Outcome, Settings, Solver, Suite, folders, timed


def _cp_sat(instance: Instance, settings: Settings) -> Outcome:
    from ortools.sat.python import cp_model

    assert instance.path is not None
    size, *numbers = map(int, gzip.decompress(instance.path.read_bytes()).split())
    flow, distance = numbers[: size**2], numbers[size**2 :]
    model = cp_model.CpModel()
    place = [model.new_int_var(0, size - 1, "") for _ in range(size)]
    model.add_all_different(place)
    terms = []
    for i, k in itertools.combinations_with_replacement(range(size), 2):
        outward, inward = flow[i * size + k], flow[k * size + i] * (i != k)
        if outward or inward:
            costs = [outward * distance[at] + inward * distance[at % size * size + at // size] for at in range(size**2)]
            terms.append(model.new_int_var(min(costs), max(costs), ""))
            model.add_element(place[i] * size + place[k], costs, terms[-1])
    model.minimize(sum(terms))
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds, solver.parameters.num_workers = settings.time_limit, settings.threads
    status, seconds = timed(lambda: solver.solve(model))
    if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return Outcome("no_solution", seconds)
    claim = "optimal" if status == cp_model.OPTIMAL else "feasible"
    return Outcome(claim, seconds, solver.objective_value, solver.best_objective_bound)


def _chosen(wanted: Callable[[str, int], bool]) -> Callable[[Path], list[Instance]]:
    """By name and size; a QAPLIB name holds its size."""
    return lambda data: [
        instance for instance in folders("qaplib")(data) if wanted(instance.name, int(re.sub(r"\D", "", instance.name)))
    ]


CP_SAT = Solver("cp-sat", _cp_sat, ("ortools.sat.python.cp_model",))

SUITES = [
    Suite("qap", "QAPLIB up to size 18, to a proof", _chosen(lambda _, size: size <= 18), [SAITEKI], 60, threads=2),
    Suite("qap-20", "nug20, to a proof", _chosen(lambda name, _: name == "nug20"), [SAITEKI], 600, threads=2),
    Suite(
        "qap-baseline",
        "nug12 and nug15, beside CP-SAT",
        _chosen(lambda name, _: name in ("nug12", "nug15")),
        [SAITEKI, CP_SAT],
        60,
        threads=2,
    ),
    Suite(
        "qap-bracket",
        "nug12 to nug18, to a proof by Newton-bracketing",
        _chosen(lambda name, size: name.startswith("nug") and size <= 18),
        [saiteki_with("saiteki", bound="newton_bracket")],
        900,
        threads=2,
    ),
    Suite(
        "qap-large",
        "QAPLIB from size 25 up, in five seconds",
        _chosen(lambda _, size: size >= 25),
        [SAITEKI],
        5,
        measure="gap",
        threads=2,
    ),
]
