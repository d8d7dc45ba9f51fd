"""The line of each instance, and the summary."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from statistics import fmean

from benches import judge
from benches.suite import Instance, Run, Suite

#: Runs by solver, then by instance name.
Table = dict[str, dict[str, Run]]


def shifted_geometric_mean(values: Iterable[float], shift: float) -> float:
    return math.exp(fmean(math.log(value + shift) for value in values)) - shift


def _cell(suite: Suite, instance: Instance, solver: str, run: Run, time_limit: float) -> str:
    outcome = run.outcome
    if run.error:
        return f"{solver} {outcome.status.upper()}: {run.error}"
    objective = "-" if outcome.objective is None else f"{outcome.objective:.10g}"
    parts = [f"{solver} {outcome.status:<11} {objective:>16} {outcome.seconds:8.3f} s {run.memory:4.0f} MiB"]
    gap = judge.gap(outcome, instance.reference)
    if gap is not None and (suite.measure == "gap" or outcome.status != "optimal"):
        parts.append(f"gap={gap:.3%}")
    if outcome.bound is not None and outcome.status not in judge.PROOFS:
        parts.append(f"bound={outcome.bound:.8g}")
    parts += [
        f"{name}={value:.4g}" if isinstance(value, float) else f"{name}={value}" for name, value in outcome.work.items()
    ]
    if outcome.seconds > time_limit + judge.LATENESS:
        parts.append("LATE")
    if fault := judge.fault(outcome, instance.reference, suite):
        parts.append(f"*** WRONG: {fault} ***")
    return " ".join(parts)


def line(suite: Suite, instance: Instance, table: Table, time_limit: float) -> str:
    runs = {solver: runs[instance.name] for solver, runs in table.items() if instance.name in runs}
    cells = [f"{_cell(suite, instance, solver, run, time_limit):<78}" for solver, run in runs.items()]
    return f"{instance.name:<20} {' | '.join(cells)}".rstrip()


def faults(suite: Suite, instances: Sequence[Instance], runs: dict[str, Run]) -> list[str]:
    """A line for each wrong answer, crash and hang of one solver."""
    lines = []
    for instance in instances:
        if (run := runs.get(instance.name)) is None:
            continue
        if run.error:
            lines.append(f"{run.outcome.status.upper()} on {instance.name}: {run.error}")
        elif fault := judge.fault(run.outcome, instance.reference, suite):
            lines.append(f"WRONG on {instance.name}: {fault}")
    return lines


def _times(suite: Suite, instances: Sequence[Instance], table: Table, time_limit: float) -> list[str]:
    lines, means = [], {}
    for solver, runs in table.items():
        outcomes = [(runs[instance.name].outcome, instance.reference) for instance in instances]
        solved = [outcome.seconds for outcome, known in outcomes if judge.is_solved(outcome, known, suite, time_limit)]
        means[solver] = shifted_geometric_mean(solved + [time_limit] * (len(instances) - len(solved)), suite.shift)
        lines.append(
            f"{solver}: solved {len(solved)} of {len(instances)}, "
            f"shifted geometric mean {means[solver]:.4g} s (shift {suite.shift:g} s)"
        )
    ours, *peers = table
    for peer in peers:
        lines.append(f"time {ours} / {peer}: {means[ours] / max(means[peer], 1e-9):.3f}")
        lines += _memory(f"{ours} / {peer}", [(table[ours][i.name], table[peer][i.name]) for i in instances])
    return lines


def _memory(title: str, pairs: list[tuple[Run, Run]]) -> list[str]:
    pairs = [(ours, peer) for ours, peer in pairs if not ours.error and not peer.error]
    if not pairs:
        return []
    ratios = [ours.memory / peer.memory for ours, peer in pairs]
    growth = [shifted_geometric_mean((run.growth for run in side), 1.0) for side in zip(*pairs)]
    return [
        f"peak memory {title}: {shifted_geometric_mean(ratios, 0.0):.2f} (largest {max(ratios):.2f}; "
        f"beyond the imports {growth[0] / max(growth[1], 1e-9):.2f})"
    ]


def _gaps(suite: Suite, instances: Sequence[Instance], table: Table) -> list[str]:
    gaps: dict[str, dict[str, float]] = {solver: {} for solver in table}
    for solver, runs in table.items():
        for instance in instances:
            outcome = runs[instance.name].outcome
            gap = judge.gap(outcome, instance.reference)
            if gap is not None and not judge.fault(outcome, instance.reference, suite):
                gaps[solver][instance.name] = gap
    shared = set.intersection(*map(set, gaps.values()))
    lines = []
    for solver, own in gaps.items():
        reached = sum(gap <= suite.tolerance for gap in own.values())
        text = f"{solver}: valid answers {len(own)} of {len(instances)}, reference reached on {reached}"
        if own:
            text += f", mean gap {fmean(own.values()):.3%}, largest {max(own.values()):.3%}"
        if shared and len(shared) < len(own):
            text += f"; mean gap {fmean(own[name] for name in shared):.3%} on the {len(shared)} that all answered"
        lines.append(text)
    return lines


def summary(suite: Suite, instances: Sequence[Instance], table: Table, time_limit: float) -> list[str]:
    """Compares the solvers on the instances that all of them have finished."""
    table = {solver: runs for solver, runs in table.items() if runs}
    shared = [instance for instance in instances if all(instance.name in runs for runs in table.values())]
    if not table or not shared:
        lines = ["no instance has been run by every solver"]
    else:
        lines = _gaps(suite, shared, table) if suite.measure == "gap" else _times(suite, shared, table, time_limit)
        if len(shared) < len(instances):
            lines.insert(0, f"on the {len(shared)} of {len(instances)} instances that every solver has run:")
        if suite.summarize:
            lines += suite.summarize(table)
    return lines + [f"*** {name} {text}" for name, runs in table.items() for text in faults(suite, instances, runs)]
