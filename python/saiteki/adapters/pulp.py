"""A solver for PuLP: ``problem.solve(Saiteki())``."""

from __future__ import annotations

import copy
from typing import TYPE_CHECKING, Any

import numpy as np

from saiteki.extras import require
from saiteki.modeling.constraints import SOS1, SOS2
from saiteki.modeling.matrices import Entries
from saiteki.modeling.problem import Problem
from saiteki.options import Options
from saiteki.results.result import Result
from saiteki.results.status import Status

if TYPE_CHECKING:
    import pulp
else:
    pulp = require("pulp", "pulp")

__all__ = ["Saiteki"]

#: The status of the problem and of its solution. PuLP calls a problem with any valid point optimal.
_STATUSES = {
    Status.OPTIMAL: (pulp.LpStatusOptimal, pulp.LpSolutionOptimal),
    Status.LOCALLY_OPTIMAL: (pulp.LpStatusOptimal, pulp.LpSolutionIntegerFeasible),
    Status.FEASIBLE: (pulp.LpStatusOptimal, pulp.LpSolutionIntegerFeasible),
    Status.INFEASIBLE: (pulp.LpStatusInfeasible, pulp.LpSolutionInfeasible),
    Status.UNBOUNDED: (pulp.LpStatusUnbounded, pulp.LpSolutionUnbounded),
    Status.NO_SOLUTION: (pulp.LpStatusNotSolved, pulp.LpSolutionNoSolutionFound),
}
_SPELLINGS = {"gapRel": "relative_gap", "gapAbs": "absolute_gap", "maxNodes": "node_limit"}


class Saiteki(pulp.LpSolver):  # type: ignore[misc]
    """Takes PuLP's `gapRel`, `gapAbs`, `maxNodes` and `threads`, and any option of `Problem.solve`.

    With `warmStart`, the variables' present values are the start. The full `Result` is left in `problem.solverModel`.
    """

    name = "Saiteki"

    def __init__(
        self,
        mip: bool = True,
        msg: bool | None = None,
        timeLimit: float | None = None,
        warmStart: bool = False,
        **options: Any,
    ) -> None:
        super().__init__(mip=mip, msg=msg, timeLimit=timeLimit)
        self.optionsDict = {name: value for name, value in options.items() if value is not None}
        self.optionsDict["warmStart"] = warmStart
        self._options()

    def available(self) -> bool:
        return True

    def copy(self) -> Saiteki:
        return copy.deepcopy(self)

    def _options(self) -> dict[str, Any]:
        given = {_SPELLINGS.get(name, name): value for name, value in self.optionsDict.items() if name != "warmStart"}
        verbose = None if self.msg is None else bool(self.msg)
        return Options(**{"time_limit": self.timeLimit, "verbose": verbose} | given).to_dict()

    def actualSolve(self, lp: Any) -> int:
        variables, constraints = _variables(lp), _constraints(lp)
        problem, options = self._problem(lp, variables, constraints), self._options()
        if self.optionsDict.get("warmStart") and self.mip and (lp.isMIP() or lp.sos1 or lp.sos2):
            problem.x.init = [variable.varValue for variable in variables]
            options.setdefault("repair_start", True)
        lp.solverModel = result = problem.solve(**options)
        _assign(result, variables, constraints)
        lp.assignStatus(*_STATUSES[result.status])
        return int(lp.status)

    def actualResolve(self, lp: Any) -> int:
        return self.actualSolve(lp)

    def _problem(self, lp: Any, variables: list[Any], constraints: list[Any]) -> Problem:
        # By identity, since == between PuLP's variables makes a constraint.
        columns = {id(variable): column for column, variable in enumerate(variables)}
        terms = [(row, columns[id(v)], weight) for row, each in enumerate(constraints) for v, weight in each.items()]
        rows, places, weights = np.array(terms, dtype=np.float64).reshape(-1, 3).T
        problem = Problem.from_matrices(
            c=[lp.objective.get(variable, 0.0) for variable in variables],
            A=Entries((len(constraints), len(variables)), rows.astype(np.int64), places.astype(np.int64), weights),
            row_lower=[constraint.getLb() for constraint in constraints],
            row_upper=[constraint.getUb() for constraint in constraints],
            lb=[variable.lowBound for variable in variables],
            ub=[variable.upBound for variable in variables],
            integrality=[bool(self.mip) and variable.cat == pulp.LpInteger for variable in variables],
            type=max if lp.sense == pulp.LpMaximize else min,
            constant=lp.objective.constant,
            name=lp.name,
        )
        for kind, sets in [(SOS1, lp.sos1), (SOS2, lp.sos2)] if self.mip else []:
            for members in sets.values():
                problem += kind([problem.x[columns[id(member)]] for member in sorted(members, key=members.get)])
        return problem


def _variables(lp: Any) -> list[Any]:
    members = [member for sets in (lp.sos1, lp.sos2) for members in sets.values() for member in members]
    return list({id(variable): variable for variable in [*lp.variables(), *members]}.values())


def _constraints(lp: Any) -> list[Any]:
    # A dict until PuLP 3.3, and a method since.
    return list(lp.constraints() if callable(lp.constraints) else lp.constraints.values())


def _assign(result: Result, variables: list[Any], constraints: list[Any]) -> None:
    """What the result lacks becomes None, so that nothing stays from an earlier solve."""

    def listed(values: Any, count: int) -> list[Any]:
        return [None] * count if values is None or result.objective is None else list(values.tolist())

    columns, rows = result._variable_columns, result._row_columns
    for variable, value, cost in zip(
        variables, *(listed(columns[key], len(variables)) for key in ("value", "reduced_cost"))
    ):
        variable.varValue, variable.dj = value, cost
    for constraint, value, dual in zip(
        constraints, *(listed(rows[key], len(constraints)) for key in ("value", "dual"))
    ):
        constraint.slack, constraint.pi = None if value is None else -constraint.constant - value, dual
