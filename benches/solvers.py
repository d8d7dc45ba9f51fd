"""Saiteki and the peers that several suites share."""

from __future__ import annotations

import math
import time
from dataclasses import replace
from pathlib import Path
from typing import Any

from benches.suite import Instance, Outcome, Settings, Solver, timed


def solve_options(settings: Settings) -> dict[str, Any]:
    """The keywords of `Problem.solve`."""
    common = {"time_limit": settings.time_limit, "threads": settings.threads, "seed": settings.seed}
    return common | {"method": settings.method or "auto", "verbose": False} | settings.options


def outcome_of(result: Any, seconds: float) -> Outcome:
    """From a `saiteki.Result`."""
    work = {name: count for name in ("iterations", "nodes", "evaluations") if (count := getattr(result, name))}
    if result.reason.value not in ("converged", "time_limit"):
        work["reason"] = result.reason.value
    return Outcome(result.status.value, seconds, result.objective, result.bound, work)


def solve_problem(problem: Any, settings: Settings) -> Outcome:
    """Times the solve of a `saiteki.Problem`, for suites that build their own."""
    options = solve_options(settings)
    return outcome_of(*timed(lambda: problem.solve(**options)))


def search_problem(problem: Any, settings: Settings) -> Outcome:
    """As `solve_problem`, and notes after how many seconds of the call the first valid answer came."""
    options, started, firsts = solve_options(settings), time.perf_counter(), list[float]()

    def note(progress: Any) -> None:
        if progress.objective is not None and not progress.details.get("hard") and not firsts:
            firsts.append(time.perf_counter() - started)

    outcome = outcome_of(*timed(lambda: problem.solve(callback=note, **options)))
    outcome.work["first_valid"] = min(firsts, default=outcome.seconds)
    return outcome


def _saiteki(instance: Instance, settings: Settings) -> Outcome:
    import saiteki

    assert instance.path is not None
    return solve_problem(saiteki.read(instance.path), settings)


SAITEKI = Solver("saiteki", _saiteki, ("saiteki", "saiteki._public"))


def saiteki_with(name: str, method: str | None = None, **options: Any) -> Solver:
    """Saiteki under another name with fixed options, to compare it with itself."""

    def run(instance: Instance, settings: Settings) -> Outcome:
        chosen = replace(settings, method=method or settings.method, options=settings.options | options)
        return _saiteki(instance, chosen)

    return Solver(name, run, SAITEKI.imports)


def open_highs(settings: Settings, **options: Any) -> Any:
    import highspy

    solver: Any = highspy.Highs()  # type: ignore[no-untyped-call]
    common = {"time_limit": float(settings.time_limit), "threads": settings.threads, "random_seed": settings.seed}
    for name, value in ({"output_flag": False} | common | options).items():
        if solver.setOptionValue(name, value) == highspy.HighsStatus.kError:
            raise ValueError(f"HiGHS refuses {name}={value!r}")
    return solver


def highs(name: str = "highs", **options: Any) -> Solver:
    """HiGHS with these options of its own, on an MPS or LP file."""

    def run(instance: Instance, settings: Settings) -> Outcome:
        import highspy

        solver = open_highs(settings, **options)
        if solver.readModel(str(instance.path)) == highspy.HighsStatus.kError:
            raise ValueError(f"HiGHS cannot read {instance.path}")
        _, seconds = timed(solver.run)
        info = solver.getInfo()
        proofs = {"kOptimal": "optimal", "kInfeasible": "infeasible", "kUnbounded": "unbounded"}
        has_point = info.primal_solution_status == highspy.kSolutionStatusFeasible
        status = proofs.get(solver.getModelStatus().name, "feasible" if has_point else "no_solution")
        objective = info.objective_function_value if status in ("optimal", "feasible") else None
        bound = info.mip_dual_bound if info.mip_node_count >= 0 and math.isfinite(info.mip_dual_bound) else None
        iterations = max(info.simplex_iteration_count, info.ipm_iteration_count, info.qp_iteration_count)
        counts = {"iterations": iterations, "nodes": info.mip_node_count}
        return Outcome(status, seconds, objective, bound, {name: n for name, n in counts.items() if n > 0})

    return Solver(name, run, ("highspy",))


def shuffle(source: Path, seed: int, stem: Path) -> Path:
    """Writes the model with its rows and columns permuted, so that all solvers get the same file."""
    import numpy as np

    import saiteki

    arrays = saiteki.read(source).to_matrices()
    random = np.random.default_rng(seed)
    rows, columns = (random.permutation(size) for size in arrays["A"].shape)
    arrays |= {name: arrays[name][rows] for name in ("row_lower", "row_upper")}
    arrays |= {name: arrays[name][columns] for name in ("c", "lb", "ub", "integrality")}
    arrays["A"] = arrays["A"][rows][:, columns]
    if arrays["Q"] is not None:
        arrays["Q"] = arrays["Q"][columns][:, columns]
    path = stem.with_suffix(".mps")
    saiteki.Problem.from_matrices(**arrays).write(path)
    return path
