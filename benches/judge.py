"""Holds what a solver claims against the reference."""

from __future__ import annotations

import math

from benches.suite import Outcome, Reference, Suite

PROOFS = ("optimal", "infeasible", "unbounded")
#: Seconds past the time limit within which an answer still counts.
LATENESS = 1.0


def _allowance(reference: Reference, share: float) -> float:
    return share * max(1.0, abs(reference.objective or 0.0)) + reference.rounding


def _excess(value: float, reference: Reference) -> float:
    """By how much `value` is worse than the reference."""
    return (value - (reference.objective or 0.0)) * (-1 if reference.maximize else 1)


def fault(outcome: Outcome, reference: Reference | None, suite: Suite) -> str:
    """Why the claim is wrong, or empty if nothing contradicts it."""
    status, objective = outcome.status, outcome.objective
    has_point = status in ("optimal", "locally_optimal", "feasible")
    if has_point and (objective is None or not math.isfinite(objective)):
        return f"{status} with the objective {objective}"
    if reference is None:
        return ""
    if reference.status in ("infeasible", "unbounded"):
        is_denied = status != reference.status and (
            status in PROOFS or (has_point and reference.status == "infeasible")
        )
        return f"{status}, but the reference is {reference.status}" if is_denied else ""
    if status == "infeasible" or (status == "unbounded" and reference.status == "optimal"):
        return f"{status}, but the reference is {reference.objective}"
    if reference.objective is None:
        return ""
    allowance = _allowance(reference, suite.tolerance)
    if has_point and objective is not None:
        excess = _excess(objective, reference)
        if status == "optimal" and excess > _allowance(reference, suite.tolerance + suite.gap):
            return f"called optimal, but the reference is {reference.objective}"
        if reference.status == "optimal" and excess < -allowance:
            return f"better than the optimum {reference.objective}"
    if outcome.bound is not None and not _excess(outcome.bound, reference) <= allowance:
        return f"the bound {outcome.bound} cuts off the reference {reference.objective}"
    return ""


def is_solved(outcome: Outcome, reference: Reference | None, suite: Suite, time_limit: float) -> bool:
    """A proof that nothing contradicts, or a local optimum as good as the reference, in time."""
    if fault(outcome, reference, suite) or outcome.seconds > time_limit + LATENESS:
        return False
    if outcome.status != "locally_optimal" or outcome.objective is None:
        return outcome.status in PROOFS
    if reference is None or reference.objective is None:
        return reference is None
    return _excess(outcome.objective, reference) <= _allowance(reference, suite.tolerance + suite.gap)


def gap(outcome: Outcome, reference: Reference | None) -> float | None:
    """The distance to the reference as a share of it, or of one if that is larger. Negative if it is beaten."""
    if outcome.status not in ("optimal", "locally_optimal", "feasible") or outcome.objective is None:
        return None
    if reference is None or reference.objective is None:
        return None
    return _excess(outcome.objective, reference) / max(1.0, abs(reference.objective))
