"""Covering, partitioning and max-cut by weighting local search, beside HiGHS and CP-SAT."""

from __future__ import annotations

import gzip
from collections.abc import Callable
from pathlib import Path
from typing import Any

from benches.solvers import open_highs, search_problem
from benches.suite import Instance, Outcome, Settings, Solver, Suite, folders, timed

MILLION = Instance("million", parameters={"rows": 5000, "columns": 1_000_000, "length": 10})


def _integers(path: Path) -> list[int]:
    with gzip.open(path, "rt") as file:
        return list(map(int, file.read().split()))


def _lists(numbers: list[int], start: int, count: int, skipped: int) -> tuple[list[int], list[int], list[int]]:
    """Counted lists, each after `skipped` numbers: the first of those, the lengths, and the entries from zero."""
    heads, lengths, entries = [], [], []
    for _ in range(count):
        heads.append(numbers[start])
        lengths.append(numbers[start + skipped])
        start += skipped + 1 + lengths[-1]
        entries += numbers[start - lengths[-1] : start]
    return heads, lengths, [entry - 1 for entry in entries]


def _generated(rows: int, columns: int, length: int) -> tuple[Any, Any]:
    import numpy as np
    from scipy import sparse

    random = np.random.default_rng(0)
    # One row from each of `length` bands, so that no column has a row twice.
    members = random.integers(0, rows // length, (columns, length), dtype=np.int32)
    members += np.arange(length, dtype=np.int32) * (rows // length)
    starts = np.arange(columns + 1, dtype=np.int32) * length
    matrix = sparse.csc_matrix((np.ones(members.size), members.ravel(), starts), shape=(rows, columns))
    return random.integers(1, 101, columns), matrix


def _arrays(instance: Instance) -> dict[str, Any]:
    """The arguments of `from_matrices`. Max-cut has `Q` and no rows."""
    import numpy as np
    from scipy import sparse

    binary = {"lb": 0, "ub": 1, "integrality": 1}
    if instance.path is None:
        costs, matrix = _generated(**instance.parameters)
        return {"c": costs, "A": matrix, "row_lower": 1} | binary
    numbers, kind = _integers(instance.path), instance.path.parent.name
    rows, columns = numbers[:2]
    if kind == "qubo":
        first, second, weights = np.reshape(numbers[2:], (-1, 3)).T
        edges = sparse.coo_matrix((weights, (first - 1, second - 1)), shape=(rows, rows))
        both = edges + edges.T
        return {"c": np.ravel(both.sum(axis=0)), "Q": -2 * both, "type": max} | binary
    if instance.name.startswith("scp"):
        costs, (_, lengths, entries) = numbers[2 : 2 + columns], _lists(numbers, 2 + columns, rows, 0)
        matrix = sparse.csr_matrix((np.ones(len(entries)), entries, np.cumsum([0, *lengths])), shape=(rows, columns))
    else:
        costs, lengths, entries = _lists(numbers, 2, columns, 2 if kind == "spp" else 1)
        matrix = sparse.csc_matrix((np.ones(len(entries)), entries, np.cumsum([0, *lengths])), shape=(rows, columns))
    return {"c": costs, "A": matrix, "row_lower": 1, "row_upper": 1 if kind == "spp" else None} | binary


def _linear_arrays(instance: Instance) -> tuple[Any, Any, Any, Any, int]:
    """Costs to minimise, rows, their bounds and the objective's sign. A cut gets a variable an edge."""
    import numpy as np
    from scipy import sparse

    arrays = _arrays(instance)
    if "Q" not in arrays:
        ones = np.ones(arrays["A"].shape[0])
        return np.array(arrays["c"]), arrays["A"].tocsr(), ones, ones * (arrays.get("row_upper") or np.inf), 1
    edges = sparse.triu(arrays["Q"] / -2).tocoo()
    nodes, count, sign = edges.shape[0], edges.nnz, np.sign(edges.data)
    first, second = (sparse.eye(nodes, format="csr")[ends] for ends in (edges.row, edges.col))
    cut, positive, mixed = sparse.diags(sign), sign > 0, sparse.diags(np.where(sign > 0, 1, -1))
    # A rewarded edge is cut at most, and a punished one at least, when its ends differ.
    matrix = sparse.bmat([[first + mixed @ second, cut], [-first - mixed @ second, cut]], format="csr")
    upper = np.concatenate([2.0 * positive, np.zeros(count)])
    return np.concatenate([np.zeros(nodes), -edges.data]), matrix, np.full(2 * count, -np.inf), upper, -1


def _saiteki(instance: Instance, settings: Settings) -> Outcome:
    import saiteki

    return search_problem(saiteki.Problem.from_matrices(**_arrays(instance)), settings)


def _highs(instance: Instance, settings: Settings) -> Outcome:
    import numpy as np

    costs, matrix, lower, upper, sign = _linear_arrays(instance)
    solver, count = open_highs(settings), len(costs)
    solver.addVars(count, np.zeros(count), np.ones(count))
    solver.changeColsCost(count, np.arange(count), costs)
    solver.changeColsIntegrality(count, np.arange(count), np.ones(count, np.uint8))
    solver.addRows(len(lower), lower, upper, matrix.nnz, matrix.indptr[:-1], matrix.indices, matrix.data)
    _, seconds = timed(solver.run)
    value = solver.getInfo().objective_function_value
    return Outcome("feasible", seconds, sign * value) if np.isfinite(value) else Outcome("no_solution", seconds)


def _cp_sat(instance: Instance, settings: Settings) -> Outcome:
    from ortools.sat.python import cp_model

    costs, matrix, lower, upper, sign = _linear_arrays(instance)
    model = cp_model.CpModel()
    x = [model.new_bool_var("") for _ in costs]
    for row, low, high in zip(matrix, lower.clip(-1e9), upper.clip(max=1e9)):
        terms = cp_model.LinearExpr.weighted_sum([x[j] for j in row.indices], row.data.astype(int).tolist())
        model.add_linear_constraint(terms, int(low), int(high))
    model.minimize(cp_model.LinearExpr.weighted_sum(x, costs.astype(int).tolist()))
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds, solver.parameters.num_workers = settings.time_limit, settings.threads
    status, seconds = timed(lambda: solver.solve(model))
    found = status in (cp_model.OPTIMAL, cp_model.FEASIBLE)
    return Outcome("feasible", seconds, sign * solver.objective_value) if found else Outcome("no_solution", seconds)


SOLVERS = [
    Solver("saiteki", _saiteki, ("saiteki._public", "scipy.sparse")),
    Solver("highs", _highs, ("highspy", "scipy.sparse")),
    Solver("cp-sat", _cp_sat, ("ortools.sat.python.cp_model", "scipy.sparse")),
]


def _suite(name: str, description: str, folder: str, seconds: float, wanted: Callable[[str], bool] = bool) -> Suite:
    def instances(data: Path) -> list[Instance]:
        return [instance for instance in folders(folder)(data) if wanted(instance.name)]

    return Suite(name, description, instances, SOLVERS, seconds, measure="gap", method="wls")


SUITES = [
    _suite("scp", "set covering, sets 4 to D, by wls", "scp", 10, lambda name: not name.startswith(("scpnr", "rail"))),
    _suite("scp-large", "set covering, sets NRE to NRH, by wls", "scp", 10, lambda name: name.startswith("scpnr")),
    _suite("rail", "railway crew covering, by wls", "scp", 60, lambda name: name.startswith("rail")),
    _suite("spp", "airline crew partitioning, by wls", "spp", 30),
    _suite("max-cut", "Gset max-cut, by wls", "qubo", 10),
    Suite(
        "million",
        "covering with a million columns, by wls",
        lambda _: [MILLION],
        SOLVERS[:1],
        10,
        measure="gap",
        method="wls",
        generated=True,
    ),
]
