"""Runs each solver on each instance in turn."""

from __future__ import annotations

import math
import tempfile
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from benches import records, report, solvers
from benches.suite import Instance, Outcome, Run, Settings, Solver, Suite
from benches.worker import Worker

#: Seconds that a run may take beyond its limit, for reading and building, before it counts as hung.
PATIENCE = 30.0
#: Seconds that a budget sets aside for the same.
OVERHEAD = 2.0
#: Seconds allowed for generating or shuffling one instance.
PREPARATION = 600.0


class RunnerError(Exception):
    """The benchmark cannot go on."""


@dataclass
class Runner:
    suite: Suite
    settings: Settings
    recorded: records.Records
    #: The solvers to run, and those of them whose recorded runs are to be made again.
    chosen: Sequence[str]
    rerun: Sequence[str] = ()
    budget: float = math.inf
    patience: float = PATIENCE
    _workers: dict[str, Worker] = field(default_factory=dict)

    def run(self, instances: Sequence[Instance]) -> int:
        """Prints a line an instance, and returns the number of runs that the budget left undone."""
        deadline, left = time.monotonic() + self.budget - self.settings.time_limit - OVERHEAD, 0
        try:
            for instance in instances:
                due = [solver for solver in self.suite.solvers if self._is_due(solver, instance)]
                with tempfile.TemporaryDirectory(prefix="saiteki-bench-") as scratch:
                    prepared = self._prepare(instance, Path(scratch)) if due and time.monotonic() <= deadline else None
                    while due and prepared and time.monotonic() <= deadline:
                        solver = due.pop(0)
                        self.recorded.add(self._key(solver, instance), self._solve(solver, prepared))
                left += len(due)
                if not due:
                    print(
                        report.line(self.suite, instance, self.table([instance]), self.settings.time_limit), flush=True
                    )
        finally:
            while self._workers:
                self._workers.popitem()[1].close()
        return left

    def table(self, instances: Sequence[Instance]) -> report.Table:
        """All that is on record for these instances, from solvers that were not chosen too."""
        runs = self.recorded.runs
        return {
            solver.name: {i.name: runs[key] for i in instances if (key := self._key(solver, i)) in runs}
            for solver in self.suite.solvers
        }

    def _settings(self, solver: Solver) -> Settings:
        is_ours = solver is self.suite.solvers[0] or "saiteki" in solver.imports
        return self.settings if is_ours else replace(self.settings, method=None, options={})

    def _key(self, solver: Solver, instance: Instance) -> str:
        return records.key(self.suite.name, instance.name, solver.name, self._settings(solver))

    def _is_due(self, solver: Solver, instance: Instance) -> bool:
        is_recorded = self._key(solver, instance) in self.recorded.runs
        return solver.name in self.chosen and (solver.name in self.rerun or not is_recorded)

    def _worker(self, name: str, function: Callable[..., Any], imports: Sequence[str]) -> Worker:
        if name not in self._workers:
            self._workers[name] = Worker(function, imports)
        if failure := self._workers[name].failure:
            raise RunnerError(f"{name} cannot start: {failure}. `make bench-setup` installs the peers")
        return self._workers[name]

    def _write(self, worker: Worker, instance: Instance, *arguments: Any) -> Instance:
        reply = worker.call(arguments, PREPARATION)
        if reply.error:
            raise RunnerError(f"{instance.name} cannot be prepared: {reply.error}")
        return replace(instance, path=reply.value)

    def _prepare(self, instance: Instance, scratch: Path) -> Instance:
        """The instance as solvers get it: with its file, and without its reference."""
        instance = replace(instance, reference=None)
        if self.suite.generate:
            worker = self._worker("the generator", self.suite.generate, ())
            instance = self._write(worker, instance, instance, scratch / "generated")
        if self.settings.shuffle is not None:
            if instance.path is None:
                raise RunnerError(f"{instance.name} has no file to shuffle")
            worker = self._worker("shuffling", solvers.shuffle, (*solvers.SAITEKI.imports, "scipy.sparse"))
            instance = self._write(worker, instance, instance.path, self.settings.shuffle, scratch / "shuffled")
        return instance

    def _solve(self, solver: Solver, instance: Instance) -> Run:
        limit = self.settings.time_limit
        worker = self._worker(solver.name, solver.run, solver.imports)
        reply = worker.call((instance, self._settings(solver)), limit + self.patience)
        outcome = Outcome("hung" if reply.hung else "crashed", limit) if reply.error else reply.value
        return Run(outcome, reply.memory, reply.growth, reply.error)
