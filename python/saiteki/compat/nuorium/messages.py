"""Our statuses and errors by the manual's numbers. The texts are those that users' scripts match."""

from __future__ import annotations

import math
import re

from saiteki.compat.nuorium import methods
from saiteki.compat.nuorium.facts import Facts
from saiteki.compat.nuorium.methods import HEURISTICS, Family
from saiteki.errors import FileError
from saiteki.results.status import Reason, Status

Message = tuple[int, str]

_INFEASIBLE_MIP = (16, "Infeasible MIP.")
_TARGET = (23, "B&B objective reaches under the limit.")
_SIMPLEX_LIMIT = (27, "SIMPLEX iteration limit exceeded.")
_NOTHING_FOUND = {Family.WLS: (182, "no feasible solution found"), Family.RCPSP: (66, "can't find feasible solution.")}
#: The numbers with a valid point and without one, and the text.
_TREE_STOPS = {
    Reason.NODE_LIMIT: (17, 19, "B&B node limit reached ({} feas.sol.)."),
    Reason.TIME_LIMIT: (21, 22, "B&B itr. timeout ({} feas.sol.)."),
    Reason.INTERRUPTED: (31, 32, "B&B terminated by user ({} feas.sol.)."),
    Reason.MEMORY_LIMIT: (43, 44, "B&B memory error ({} feas.sol.)."),
    Reason.SOLUTION_LIMIT: (37, 37, "B&B terminated with given # of feas.sol."),
    Reason.TARGET: (23, 23, _TARGET[1]),
    Reason.ITERATION_LIMIT: (27, 27, _SIMPLEX_LIMIT[1]),
    Reason.CUTOFF: (16, 16, "Infeasible MIP. (nothing is as good as the cutoff)"),
}
_UNSOLVED = (83, 20, "Some subproblems remain unsolved in B&B ({} feas.sol.).")
_STOPS = {
    Reason.INTERRUPTED: (30, "terminated by user."),
    Reason.MEMORY_LIMIT: (8, "memory error in optimization phase."),
    Reason.TARGET: _TARGET,
    Reason.LOCAL_INFEASIBILITY: (11, "infeasible. (near this point only: not proved)"),
}
_ITERATION_LIMITS = {Family.SIMPLEX: _SIMPLEX_LIMIT, Family.SQP: (40, "SQP iteration limit exceeded.")}


def spell(message: Message) -> str:
    return f"(NUOPT {message[0]}) {message[1]}"


def verdict(facts: Facts) -> tuple[str, Message | None]:
    """STATUS, and ERROR_TYPE if there is one."""
    error = _error(facts)
    if facts.family in HEURISTICS:
        return "ERROR" if error else "NORMAL", error
    return "NON_OPTIMAL" if error else "OPTIMAL", error


def _error(facts: Facts) -> Message | None:
    result, family = facts.result, facts.family
    has_point = result.status != Status.NO_SOLUTION
    if result.status == Status.INFEASIBLE:
        return _infeasible(facts)
    if result.status == Status.UNBOUNDED:
        return 13, "unbounded."
    if family in HEURISTICS:
        return None if has_point else _NOTHING_FOUND.get(family, (133, "no feasible solution found"))
    if result.status in (Status.OPTIMAL, Status.LOCALLY_OPTIMAL):
        return _shortfall(facts)
    if family is Family.TREE:
        with_point, without, text = _TREE_STOPS.get(result.reason, _UNSOLVED)
        return (with_point, text.format("with")) if has_point else (without, text.format("no"))
    if result.reason == Reason.ITERATION_LIMIT:
        return _ITERATION_LIMITS.get(family, (10, "IPM iteration limit exceeded."))
    if result.reason == Reason.TIME_LIMIT:
        return (190, "SIMPLEX time limit exceeded.") if family is Family.SIMPLEX else (39, "IPM iteration timeout.")
    return _STOPS.get(result.reason) or _breakdown(facts)


def _infeasible(facts: Facts) -> Message:
    for lower, upper, kind in zip(facts.lower, facts.upper, facts.kinds):
        if kind == 1 and math.isfinite(lower) and math.ceil(lower - facts.tolerance) > upper + facts.tolerance:
            return 5, "infeasible integer variable bounds."
        if kind == 0 and lower > upper:
            return 5, "infeasible variable bounds."
    return _INFEASIBLE_MIP if facts.family is Family.TREE else (11, "infeasible.")


def _shortfall(facts: Facts) -> Message | None:
    """What keeps an answer that we call optimal from being so by the manual."""
    if facts.family is Family.TREE:
        allowed = facts.options.get("relative_gap", 0) > 0 or facts.options.get("absolute_gap", 0) > 0
        return (45, "B&B gap reaches under the limit.") if allowed and (facts.gap or 0) > facts.tolerance else None
    # Only a relaxation that was asked for can end so.
    is_fractional = any(kind == 1 and abs(x - round(x)) > facts.tolerance for x, kind in zip(facts.x, facts.kinds))
    return (14, "integrality is violated.") if is_fractional else None


def _breakdown(facts: Facts) -> Message:
    if any(abs(value) > 1e15 for value in facts.x):
        return 29, "iteration diverged."
    bounds, rows = facts.bound_infeasibility > facts.tolerance, facts.violated_rows
    if bounds:
        return (34, "Bound and Constraint violated.") if rows else (33, "Bound violated.")
    if facts.constraint_infeasibility > facts.tolerance:
        only_equalities = rows and all(facts.row_lower[row] == facts.row_upper[row] for row in rows)
        return (36, "Equality constraint violated.") if only_equalities else (35, "Constraint violated.")
    method = facts.result.method
    if method in ("tipm", "tsqp", "trsdp"):
        return 82, "Trust region too small"
    if method == "lsdp":
        return 121, "Primal-dual gap is too large."
    if facts.family is Family.SIMPLEX:
        return 7, f"internal error. [{method}]"
    return 9, "step reduction limit exceeded."


def misapplied(method: str, cause: str) -> Message:
    """For a method that cannot take the model. `cause` is our own refusal."""
    variable = re.search(r"continuous variable '(.*?)'", cause)
    if variable and method in ("wcsp", "wls"):
        number = 73 if method == "wcsp" else 180
        return number, f"Continuous Variable {variable[1]} cannot be included in model for {method}."
    if "activities" in cause and method != "rcpsp":
        return 57, 'You cannot use any method but "rcpsp" for model with Activity.'
    if re.search("semidefinite|matrix", cause) and method not in ("lsdp", "trsdp"):
        return 123, "The SDP constraint cannot be treated by specified algorithm."
    if method == "asqp" and "nonconvex" in cause:
        return 150, "asqp misapplied to nonconvex QP"
    if method == "higher":
        return 28, "higher-order method is only for LP."
    if method == "hsimplex" and "constraint" in cause:
        return 193, "hsimplex misapplied to QCQP."
    if method == "wls":
        unbounded = (175, "Continuous/unbounded variable cannot be included in model for wls.")
        nonlinear = (177, "Nonlinear constraints cannot be included in model for wls.")
        return unbounded if "variable '" in cause else nonlinear
    return 15, f"{methods.title(method)} misapplied to this problem."


#: A pattern over our cause, then the manual's number and its text with the pattern's groups.
_MPS_FAULTS = (
    (r"unknown row '(.*)' in HESSIAN", 8, "Undefined row: {} in HESSIAN section."),
    (r"unknown row '(.*)' in", 2, "Undefined row name: {}."),
    (r"unknown column '(.*)' in (HESSIAN|Q\w+)", 9, "Undefined column: {} in {} section."),
    (r"unknown column '(.*)' in INITIAL", 17, "Undefined column name: {} in INITIAL section."),
    (r"unknown column '(.*)' in (\w+)", 21, "Undefined column name: {} in {} section."),
    (r"a line of (\w+) takes", 4, "Syntax error in {} section."),
    (r"the type of a row must", 4, "Syntax error in ROWS section."),
    (r"an 'INTORG' marker follows", 5, "Too many 'INTORG' markers."),
    (r"an 'INTEND' marker has no", 6, "Too many 'INTEND' markers."),
    (r"unknown marker '(.*)'", 7, "Unknown marker: {}"),
    (r"the row '(.*)' is declared more", 10, "row: {} appeared more than once."),
    (r"the BOUNDS set '(.*)' is not", 11, "Specified bound: {} not found."),
    (r"the objective '(.*)' is not", 12, "Specified objective: {} not found."),
    (r"the RHS set '(.*)' is not", 13, "Specified rhs: {} not found."),
    (r"the RANGES set '(.*)' is not", 15, "Specified range data: {} not found."),
    (r"not enough memory", 20, "Memory allocation error."),
    (r"there is no objective row", 22, "Hessian is implicitly bound for nonexistent objective."),
    (r"unknown bound type '(.*)'", 28, "Unknown bound specification {}"),
    (r"unknown section '(.*)'", 30, "Unsupported section. {}"),
    (r"the section (\S+) is not supported", 30, "Unsupported section. {}"),
    (r"os error|o such file", 1, "Failed to open mps file: {path}."),
    (r"", 32, "Invalid mps file."),
)
_LP_FAULTS = (
    (r"not enough memory", 2, "Memory allocation error."),
    (r"is out of order", 6, "The order of sections is wrong."),
    (r"the name '(.*)\.\.\.' exceeds", 12, "Length of name {}... is too longer."),
    (r"the section '?(.*?)'? is not supported", 13, "{} section unsupported."),
    (r"expected |cannot be nested|must (follow|point)", 4, "Syntax error."),
    (r"os error|o such file", 1, "Failed to open lp file : {path}."),
    (r"", 15, "Invalid lp-format."),
)


def unreadable(error: FileError, is_lp: bool) -> str:
    cause = str(error).removeprefix(error.path or "")
    for pattern, number, text in _LP_FAULTS if is_lp else _MPS_FAULTS:
        if found := re.search(pattern, cause):
            return f"({'LP' if is_lp else 'MPS'} FILE {number}) {text.format(*found.groups(), path=error.path)}"
    raise AssertionError("the last pattern matches everything")
