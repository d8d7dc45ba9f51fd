"""Nonlinear programs beside Ipopt, and mixed-integer ones beside SCIP."""

from __future__ import annotations

import gzip
import tempfile
from pathlib import Path
from typing import Any

from benches.solvers import SAITEKI, saiteki_with, solve_problem
from benches.suite import Instance, Outcome, Run, Settings, Solver, Suite, folders, timed


def _unpacked(instance: Instance, folder: str) -> str:
    assert instance.path is not None
    path = Path(folder) / instance.path.name.removesuffix(".gz")
    data = instance.path.read_bytes()
    path.write_bytes(gzip.decompress(data) if instance.path.suffix == ".gz" else data)
    return str(path)


def _ipopt(instance: Instance, settings: Settings) -> Outcome:
    """The time is that of Ipopt's run alone: casadi's symbolic set-up of the derivatives is left out."""
    import casadi
    import numpy as np

    model = casadi.NlpBuilder()
    with tempfile.TemporaryDirectory() as folder:
        model.import_nl(_unpacked(instance, folder))
    own = {"print_level": 0, "sb": "yes", "max_wall_time": float(settings.time_limit)}
    functions = {"x": casadi.vertcat(*model.x), "f": model.f, "g": casadi.vertcat(*model.g)}
    solver = casadi.nlpsol("solver", "ipopt", functions, {"expand": True, "print_time": False, "ipopt": own})
    bounds = {"lbx": model.x_lb, "ubx": model.x_ub, "lbg": model.g_lb, "ubg": model.g_ub}
    arguments = {name: casadi.DM(values) for name, values in (bounds | {"x0": model.x_init}).items()}
    answer, seconds = timed(lambda: solver(**arguments))
    statistics = solver.stats()
    status = "locally_optimal" if statistics["success"] and np.isfinite(float(answer["f"])) else "no_solution"
    objective = float(answer["f"]) if status == "locally_optimal" else None
    return Outcome(status, seconds, objective, None, {"iterations": statistics["iter_count"]})


def _scip(instance: Instance, settings: Settings) -> Outcome:
    import pyscipopt

    model = pyscipopt.Model()
    model.hideOutput()
    with tempfile.TemporaryDirectory() as folder:
        model.readProblem(_unpacked(instance, folder))
    model.setParams({"limits/time": settings.time_limit, "limits/gap": 1e-4})
    _, seconds = timed(model.optimize)
    proofs = {"optimal": "optimal", "gaplimit": "optimal", "infeasible": "infeasible"}
    status = proofs.get(model.getStatus(), "feasible" if model.getNSols() else "no_solution")
    objective = model.getObjVal() if model.getNSols() else None
    return Outcome(status, seconds, objective, None, {"nodes": model.getNTotalNodes()})


def pendulum(steps: int) -> Any:
    """Brings a pendulum to rest with a bounded torque, by the explicit Euler rule: three variables a step."""
    import saiteki as sk

    t = sk.Element(value=range(steps + 1), name="t")
    angle, speed = sk.Variable(index=t, name="angle"), sk.Variable(index=t, name="speed")
    torque = sk.Variable(index=t, lb=-1, ub=1, name="torque")
    later, h = t >= 1, 5 / steps
    p = sk.Problem()
    p += h * sk.Sum(angle[t] ** 2 + speed[t] ** 2 + 0.1 * torque[t] ** 2)
    p += angle[0] == 2
    p += speed[0] == 0
    p += angle[later] == angle[later - 1] + h * speed[later - 1]
    p += speed[later] == speed[later - 1] + h * (torque[later - 1] - sk.Sin(angle[later - 1]))
    return p


def _control(instance: Instance, settings: Settings) -> Outcome:
    return solve_problem(pendulum(instance.parameters["variables"] // 3), settings)


def _control_sizes(_: Path) -> list[Instance]:
    return [Instance(f"pendulum-{size}", parameters={"variables": size}) for size in (10_000, 100_000)]


def _growth(runs: dict[str, dict[str, Run]]) -> list[str]:
    return [
        f"{name}: {run.outcome.seconds:.2f} s, {run.growth:.0f} MiB after the imports"
        for name, run in runs.get("saiteki", {}).items()
    ]


def _hock_schittkowski(data: Path) -> list[Instance]:
    return [instance for instance in folders("nlp")(data) if instance.name.startswith("hs")]


IPOPT = Solver("ipopt", _ipopt, ("casadi", "numpy"))
SCIP = Solver("scip", _scip, ("pyscipopt",))

SUITES = [
    Suite(
        name="nlp",
        description="Hock-Schittkowski, CUTE, COPS and GLOBALLib problems under tipm, beside Ipopt",
        instances=folders("nlp"),
        solvers=[SAITEKI, IPOPT],
        time_limit=20,
        shift=0.01,
        tolerance=1e-5,
        method="tipm",
    ),
    Suite(
        name="nlp-methods",
        description="the Hock-Schittkowski problems under each nonlinear method",
        instances=_hock_schittkowski,
        solvers=[saiteki_with(method, method) for method in ("tipm", "lipm", "bfgs", "lsqp", "tsqp")],
        time_limit=5,
        shift=0.01,
        tolerance=1e-5,
    ),
    Suite(
        name="nlp-control",
        description="a discretised control problem written in Python, at two sizes",
        instances=_control_sizes,
        solvers=[Solver("saiteki", _control, SAITEKI.imports)],
        time_limit=60,
        generated=True,
        summarize=_growth,
    ),
    Suite(
        name="minlp",
        description="small problems of MINLPLib, beside SCIP",
        instances=folders("minlp"),
        solvers=[SAITEKI, SCIP],
        time_limit=10,
        measure="gap",
        tolerance=1e-5,
        gap=1e-4,
    ),
    Suite(
        name="miqcp",
        description="mixed-integer models with quadratic constraints or objectives, beside SCIP",
        instances=folders("miqp"),
        solvers=[SAITEKI, SCIP],
        time_limit=60,
        # The references meet their quadratic rows only to 1e-6, which is worth this much in a cone.
        tolerance=1e-4,
        gap=1e-4,
    ),
]
