"""`run`: drives the colony, and prints and saves as often as the options say."""

from __future__ import annotations

import math
import sys
import time
from collections import deque
from collections.abc import Callable, Mapping
from contextlib import ExitStack
from typing import Any

import numpy as np

from saiteki import _core
from saiteki.blackbox.colony import AntColony
from saiteki.blackbox.definition import Numbers
from saiteki.blackbox.evaluators import Evaluator, ParallelEvaluator
from saiteki.blackbox.pools import Processes
from saiteki.compat.midaco import inputs, texts
from saiteki.compat.midaco.inputs import Inputs
from saiteki.compat.midaco.texts import State

#: A larger `parallel` is a larger block for this many processes.
MOST_PROCESSES = 64
#: Files are renewed less often than printed lines where they would take more than this share of the time.
SAVING_SHARE = 0.1
#: The IFLAG of a solution while the run goes on.
UNFINISHED = {True: -1, False: -3}


def run(problem: Mapping[str, Any], option: Mapping[str, Any], key: object = None) -> dict[str, Any]:
    """Solves `problem`, and returns a dictionary with `f`, `g`, `x` and `iflag`. No licence `key` is needed.

    As in MIDACO, bad input is not raised: it is printed, and `iflag` is 100 or more.
    """
    given = inputs.read(problem, option)
    output = Output(given)
    if error := inputs.first_error(given):
        output.show(texts.message(error))
        output.save_texts()
        if given.printeval <= 0:
            print(texts.message(error), end="", file=sys.stderr)
        return {"f": [], "g": [], "x": given.start, "iflag": error[0]}
    output.show(texts.head(given) + "".join(map(texts.message, inputs.warnings(given))))
    with ExitStack() as stack:
        return Run(given, output, stack).complete()


def _adapted(function: Callable[[list[float]], Any], objectives: int, constraints: int) -> Callable[[Numbers], Any]:
    """MIDACO passes a list, and reads only as many values as were declared."""

    def call(x: Numbers) -> Any:
        returned = function(x.tolist())
        if not isinstance(returned, tuple) or len(returned) != 2:
            return returned
        return np.ravel(returned[0])[:objectives], np.ravel(returned[1])[:constraints].tolist()

    return call


class Output:
    def __init__(self, given: Inputs) -> None:
        self._given = given
        self._screen: list[str] = []
        self.solutions = [texts.SOLUTION_HEAD]

    def show(self, text: str) -> None:
        if self._given.printeval > 0:
            print(text, end="", flush=True)
        if self._given.save2file > 0:
            self._screen.append(text)

    def save(self, name: str, text: str) -> None:
        _core.write_bytes(f"MIDACO_{name}.TXT", text.encode())

    def save_texts(self) -> None:
        if self._given.save2file > 0:
            self.save("SCREEN", "".join(self._screen))
            self.save("SOLUTION", "".join(self.solutions))


class Run:
    def __init__(self, given: Inputs, output: Output, stack: ExitStack) -> None:
        self._given, self._output, self._started = given, output, time.monotonic()
        self._colony = colony = AntColony(**inputs.keywords(given))
        self._engine = colony._engine
        function = _adapted(given.function, given.objectives, given.constraints)
        common = (self._engine, function, colony._shape, given.parallel, False, False, False)
        self._evaluator = Evaluator(*common)
        if given.parallel > 1:
            pool = Processes(function, min(given.parallel, MOST_PROCESSES))
            stack.callback(pool.close)
            self._evaluator = ParallelEvaluator(*common, pool=pool)
        self._engine.take_journal()
        #: The values and the variables of the start, and of the latest evaluations.
        self._first = [math.nan] * colony._shape.values + given.start
        self._history: deque[Numbers] = deque(maxlen=given.save2file * given.parallel if given.save2file > 1 else 0)
        self._saved_x: list[float] = []
        self._next_save = 0.0

    def complete(self) -> dict[str, Any]:
        try:
            ending, iflag = self._search()
        except KeyboardInterrupt:
            self._evaluator.salvage()
            ending, iflag = "INTERRUPTED", 1
        except Exception as error:
            vars(error)["result"] = self._colony.result()
            self._save(self._state())
            raise
        self._take_evaluations()
        state = self._state()
        iflag += state.violation > 0
        text = f"\n OPTIMIZATION FINISHED  --->  {ending}\n"
        text += texts.solution("BEST SOLUTION FOUND BY SAITEKI", state, iflag, self._given)
        self._output.show(text)
        self._output.solutions.append(text)
        self._save(state)
        return {"f": state.f, "g": state.g, "x": state.x, "iflag": iflag}

    def _search(self) -> tuple[str, int]:
        """How the run ended, and the IFLAG of that ending for a feasible point."""
        given, engine, next_line = self._given, self._engine, 1
        timed = math.isfinite(given.maxtime)
        while True:
            seconds = given.maxtime - (time.monotonic() - self._started)
            if not engine.pending and (reason := engine.stop_reason(timed)):
                stalled = ("ALGOSTOP", 3) if engine.restarts_stalled else ("EVALSTOP", 5)
                return {"target": ("FSTOP REACHED", 7), "evaluation_limit": ("MAXEVAL REACHED", 1)}.get(reason, stalled)
            if seconds <= 0 and engine.evaluations:
                return "MAXTIME REACHED", 1
            self._evaluator.advance(max(seconds, 1e-3), next_line - engine.evaluations)
            self._take_evaluations()
            if engine.evaluations >= next_line:
                self._report()
                step = given.printeval if given.printeval > 0 else 1 << 60
                next_line = (engine.evaluations // step + 1) * step

    def _take_evaluations(self) -> None:
        rows = self._engine.take_journal().reshape(-1, len(self._first))
        if 0 < len(rows) == self._engine.evaluations:
            self._first = rows[0].tolist()
            f, g = np.split(rows[0, : -self._given.variables], [self._given.objectives])
            for values, code, what in [(f, 81, "an objective"), (g, 82, "a constraint")]:
                if np.isnan(values).any():
                    self._output.show(texts.message((code, f"{what} is NaN at the start")))
        if self._history.maxlen:
            self._history.extend(rows)

    def _state(self) -> State:
        count, details = self._given.variables, self._engine.progress()["details"]
        best = self._engine.best()
        x, values = best or (self._first[-count:], self._first[:-count])
        f, g = values[: self._given.objectives], values[self._given.objectives :]
        violation = details.get("residual", 0.0) if best else math.inf
        seconds, points = time.monotonic() - self._started, int(details.get("pareto", 0))
        return State(self._engine.evaluations, seconds, f, g, x, violation, details.get("progress", 0.0), points)

    def _report(self) -> None:
        state = self._state()
        self._output.show(texts.line(state))
        if self._given.save2file > 0 and state.x != self._saved_x:
            self._saved_x, iflag = state.x, UNFINISHED[state.violation == 0]
            self._output.solutions.append(texts.solution("CURRENT BEST SOLUTION", state, iflag, self._given))
        if (started := time.monotonic()) >= self._next_save:
            self._save(state)
            self._next_save = started + (time.monotonic() - started) / SAVING_SHARE

    def _save(self, state: State) -> None:
        given, output = self._given, self._output
        output.save_texts()
        if given.save2file > 1:
            output.save("HISTORY", texts.history((row.tolist() for row in self._history), given))
        if given.save2file > 0 and given.objectives > 1:
            output.save("PARETOFRONT", texts.pareto_front(self._colony.result().pareto.rows(), state, given))
