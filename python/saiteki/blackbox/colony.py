"""The colony for those who evaluate the points themselves."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from saiteki import _core, starts
from saiteki.blackbox import definition
from saiteki.blackbox.definition import Numbers, Shape, whole_number
from saiteki.blackbox.result import BlackBoxResult
from saiteki.errors import ModelError
from saiteki.results.status import Reason


class AntColony:
    """`ask` gives points, `tell` takes their values, and `result` is the best so far.

    The keywords are those of `minimize`, less those about running the function. A colony can be pickled at any time.
    """

    def __init__(
        self,
        bounds: Any,
        integrality: Any = None,
        *,
        n_objectives: int = 1,
        n_equalities: int = 0,
        n_inequalities: int = 0,
        x0: Any = None,
        seed: int | None = 0,
        variable_names: Sequence[str] | None = None,
        objective_names: Sequence[str] | None = None,
        constraint_names: Sequence[str] | None = None,
        **options: Any,
    ) -> None:
        variables = definition.variables(bounds, integrality)
        self._shape = Shape(
            whole_number("n_objectives", n_objectives, 1),
            whole_number("n_equalities", n_equalities, 0),
            whole_number("n_inequalities", n_inequalities, 0),
        )
        self._names = definition.column_names(
            [
                ("objective_names", "f", self._shape.objectives, objective_names),
                ("constraint_names", "g", self._shape.constraints, constraint_names),
                ("variable_names", "x", len(variables[0]), variable_names),
            ]
        )
        if starts.is_named(x0):
            x0 = starts.in_order(x0, self._names[self._shape.values :])
        seed = _core.check_option("seed", seed)
        self._engine = _core.Colony.start(variables, self._shape, definition.starts(x0), seed, options)
        self._block_size: int = _core.check_option("block_size", options.get("block_size")) or 1
        #: The sizes of the blocks that wait for their values, oldest first.
        self._asked: list[int] = []

    def ask(self, n: int | None = None) -> Numbers:
        """`n` new points (by default `block_size`, or one) as rows. Fewer only where `max_evals` ends."""
        count = self._block_size if n is None else whole_number("n", n, 1)
        points = self._engine.ask(count, self._engine.pending)
        if len(points):
            self._asked.append(len(points))
        return points

    def tell(self, f: Any, g: Any = None) -> None:
        """Gives the values of the oldest block that lacks them, or of all such blocks: one row for each point."""
        if not self._asked:
            raise ModelError("no point waits for its values: call ask first")
        together = len(self._asked) > 1 and hasattr(f, "__len__") and len(f) == sum(self._asked)
        if together and self._asked[0] == 1 and len(f) == self._shape.objectives:
            # One flat row of objectives can be as long as the list of all points.
            together = hasattr(f[0], "__len__")
        blocks = len(self._asked) if together else 1
        self._engine.tell(definition.block_values(f, g, sum(self._asked[:blocks]), self._shape))
        del self._asked[:blocks]

    @property
    def pending(self) -> Numbers:
        """The points that have been asked for and not yet told, oldest first."""
        return self._engine.ask(0, 0)

    @property
    def evaluations(self) -> int:
        return self._engine.evaluations

    @property
    def done(self) -> bool:
        """Whether a stopping rule is met. Only `max_evals` keeps the colony from going on."""
        return self._engine.stop_reason(False) is not None

    def result(self) -> BlackBoxResult:
        """The best so far. Its reason is `interrupted` until a stopping rule is met."""
        return self._result(self._engine.stop_reason(False) or Reason.INTERRUPTED)

    def _result(self, reason: str, messages: Sequence[str] = (), history: str | None = None) -> BlackBoxResult:
        fields, model = self._engine.result(self._names)
        if fields["x"] is None and fields["evaluations"]:
            messages = ["every point was bad: the function never gave finite values", *messages]
        absent = ("bound", "gap", "penalty", "duals", "reduced_costs", "farkas_ray", "primal_ray", "basis")
        fields |= dict.fromkeys(absent) | {"method": "aco", "nodes": 0, "solutions": []}
        fields |= {"reason": str(reason), "messages": list(messages), "history_file": history}
        return BlackBoxResult(fields, model)

    def __getstate__(self) -> dict[str, Any]:
        # The engine's bytes carry the format version.
        return {
            "engine": self._engine.stored(),
            "shape": tuple(self._shape),
            "names": self._names,
            "block_size": self._block_size,
            "asked": list(self._asked),
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._engine, self._shape = _core.Colony(state["engine"]), Shape(*state["shape"])
        self._names, self._block_size, self._asked = state["names"], state["block_size"], state["asked"]
