"""`Problem`: objectives and constraints, ready to solve or write."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Any

import numpy as np

from saiteki import _core, solving, starts
from saiteki.errors import LabelError, ModelError, OptionError
from saiteki.modeling import matrices
from saiteki.modeling.compiling import Compiled
from saiteki.modeling.constraints import Indicator, Tier, _OrderedSet
from saiteki.modeling.expressions import Expression, as_expression, as_number, constant
from saiteki.modeling.references import Member
from saiteki.modeling.relations import Relation, source_line
from saiteki.modeling.scheduling import ResourceRequire
from saiteki.modeling.semidefinite import PSD
from saiteki.modeling.statements import Matrices, Objective, OrderedSets, Rows, Statement, check_closed
from saiteki.modeling.variables import Variable
from saiteki.options import Options
from saiteki.progress import Callback
from saiteki.restarting import Start, realigned, start_after
from saiteki.results.layout import Layout
from saiteki.results.result import Result


def _maximizes(sense: Any) -> bool:
    word = str(getattr(sense, "__name__", sense)).lower()
    if word not in ("min", "max", "minimize", "maximize", "minimise", "maximise"):
        raise ModelError(f"type is min or max, not {sense!r}")
    return word.startswith("max")


class Problem:
    """``p += expression`` sets the objective, and ``p += constraint, "name"`` adds constraints."""

    #: From the latest solve that left anything to start from, which an infeasible one may not.
    _restart: tuple[Start, Layout] | None = None

    def __init__(self, name: str = "problem", type: Any = min) -> None:
        if not isinstance(name, str):
            raise ModelError(f"the name of a problem is a string, not {name!r}: the sense goes in type=")
        self.name = name
        self._options = Options()
        self._maximize = _maximizes(type)
        self._statements: list[Statement] = []
        self._objectives: list[Objective] = []
        self._requirements: list[ResourceRequire] = []
        self._unnamed = 0
        #: A model from a file or from matrices, which the statements add to.
        self._base: _core.Model | None = None
        self._keep_base_objective = True
        self._compiled: Compiled | None = None
        #: The result of the latest solve.
        self.result: Result | None = None

    @classmethod
    def _from_model(cls, model: _core.Model) -> Problem:
        problem = cls(model.name, max if model.maximize else min)
        problem._base, problem._unnamed = model, model.row_count
        return problem

    @classmethod
    def from_matrices(
        cls,
        c: Any = None,
        A: Any = None,
        row_lower: Any = None,
        row_upper: Any = None,
        lb: Any = None,
        ub: Any = None,
        integrality: Any = None,
        Q: Any = None,
        type: Any = min,
        *,
        constant: float = 0.0,
        name: str = "problem",
    ) -> Problem:
        """Optimises ``c'x + x'Qx/2 + constant`` with ``row_lower <= Ax <= row_upper`` and ``lb <= x <= ub``.

        `A` and `Q` are dense or SciPy sparse. A bound that is not given is infinite. `integrality`
        is 0 for continuous, 1 for integer, 2 for semi-continuous and 3 for semi-integer.
        """
        arrays = {"c": c, "A": A, "Q": Q, "lb": lb, "ub": ub, "integrality": integrality}
        arrays |= {"row_lower": row_lower, "row_upper": row_upper}
        return cls._from_model(matrices.model_from(arrays, name, _maximizes(type), constant))

    def to_matrices(self) -> dict[str, Any]:
        """The keyword arguments with which `from_matrices` would make this problem. Needs SciPy."""
        return matrices.arrays_of(self._model())

    @property
    def type(self) -> Any:
        """`min` or `max`."""
        return max if self._maximize else min

    @property
    def options(self) -> Options:
        """Options for every solve of this problem. The arguments of `solve` override them."""
        return self._options

    @cached_property
    def x(self) -> Variable:
        """All the variables of a problem from a file or from matrices, indexed by position."""
        if self._base is None:
            raise AttributeError("only a problem from a file or from matrices has .x")
        variable = Variable(range(self._base.variable_count), name="x")
        variable._kind = np.frombuffer(self._base.kinds(), np.uint8)
        for setting, array in [("lb", "lower"), ("ub", "upper"), ("init", "start")]:
            if len(values := matrices.numbers_of(self._base, array)):
                variable._settings[setting] = values
        if self.result is not None:
            variable._solved = (self.result, 0)
        self._compiled = None
        return variable

    @cached_property
    def _base_positions(self) -> dict[str, int]:
        names = [] if self._base is None else self._base.variable_names(None)
        return {name: position for position, name in enumerate(names)}

    def variable(self, name: str) -> Member:
        """The variable of this name in a problem from a file."""
        if name not in self._base_positions:
            raise LabelError(f"problem '{self.name}' was not read with a variable named '{name}'")
        return Member(self.x, self._base_positions[name], 1.0)

    def __iadd__(self, item: Any) -> Problem:
        first, *rest = item if isinstance(item, tuple) and item else (item,)
        if type(first) is Relation and (not rest or (len(rest) == 1 and type(rest[0]) is str)):
            self.add_constraint(first, *rest)
            return self
        names = [extra for extra in rest if isinstance(extra, str)]
        tiers = [extra for extra in rest if isinstance(extra, Tier)]
        if len(names) > 1 or len(tiers) > 1 or len(names) + len(tiers) < len(rest):
            raise ModelError('write p += constraint, "name", tier, where the name and the tier may be left out')
        name, tier = names[0] if names else None, tiers[0] if tiers else None
        is_objective = isinstance(first, Expression) or as_number(first) is not None
        if isinstance(first, Relation | bool | np.bool_) or not is_objective:
            self.add_constraint(first, name, tier)
        elif tier is not None:
            raise ModelError(f"{first!r} is no constraint, so it has no tier")
        elif self._objectives or (self._base is not None and self._keep_base_objective):
            raise ModelError(
                f"{first!r} is no constraint, and the problem has an objective already: "
                "use set_objective to replace it, or add_objective for several"
            )
        else:
            self.add_objective(first, name)
        return self

    def add_constraint(self, constraint: Any, name: str | None = None, tier: Tier | None = None) -> None:
        """Adds a constraint, or each of a list of them. ``p += ...`` is short for this."""
        if type(constraint) is Relation:
            return self._add(Rows(constraint, name or self._next_name(), tier))
        if isinstance(constraint, bool | np.bool_):
            # Python has already judged a comparison without variables. It is kept, and judged again.
            constraint = Relation(constant(0.0), ">=", constant(0.0 if constraint else 1.0))
        if isinstance(constraint, list | Iterator | np.ndarray):
            for position, each in enumerate(constraint):
                self.add_constraint(each, name and f"{name}[{position}]", tier)
            return
        if isinstance(constraint, ResourceRequire):
            if hasattr(tier, "weight"):
                raise ModelError("a ResourceRequire has no tier: give it to the ResourceCapacity")
            self._requirements, self._compiled = [*self._requirements, constraint], None
            return
        if isinstance(constraint, PSD):
            name = name or constraint._name
        name = name or self._next_name()
        if isinstance(constraint, Relation | Indicator):
            self._add(Rows(constraint, name, tier))
        elif isinstance(constraint, PSD):
            if hasattr(tier, "weight"):
                raise ModelError(f"the matrix constraint '{name}' can only be hard")
            self._add(Matrices(constraint, name))
        elif not isinstance(constraint, _OrderedSet):
            raise ModelError(f"{constraint!r} is neither a constraint nor an objective")
        elif tier is not None and hasattr(tier, "weight"):
            raise ModelError(f"the ordered set '{name}' can only be hard")
        else:
            self._add(OrderedSets(constraint, name))

    def _next_name(self) -> str:
        self._unnamed += 1
        return f"c{self._unnamed - 1}"

    def _add(self, statement: Statement) -> None:
        self._statements.append(statement)
        self._compiled = None

    def _objective(self, expression: Any, name: str, sense: Any) -> Objective:
        body = as_expression(expression)
        check_closed(body._free, f"objective '{name}'")
        return Objective(name, body, self._maximize if sense is None else _maximizes(sense), source_line())

    def add_objective(self, expression: Any, name: str | None = None, type: Any = None) -> None:
        """Adds one more objective, in the problem's sense unless `type` is given."""
        unnamed = f"objective{len(self._objectives)}" if self._objectives else "objective"
        self._objectives.append(self._objective(expression, name or unnamed, type))
        self._compiled = None

    def set_objective(self, expression: Any, name: str | None = None, type: Any = None) -> None:
        """Replaces all objectives by this one."""
        self._objectives = [self._objective(expression, name or "objective", type)]
        self._maximize = self._objectives[0].maximize
        self._keep_base_objective, self._compiled = False, None

    def set_start(self, start: solving.FilePath | Mapping[str, Any]) -> None:
        """Sets the variables' `init` by name: from a saved point, a written result, or a dict."""
        starts.apply(self, start)

    def _compile(self) -> Compiled | None:
        """None for a model that is still as it was read."""
        if self._base is not None and not (
            self._statements or self._objectives or self._requirements or "x" in vars(self)
        ):
            return None
        base_variable = None if self._base is None else self.x
        if self._compiled is None:
            self._compiled = Compiled(
                [*self._objectives, *self._statements], self._base, base_variable, self._requirements
            )
        return self._compiled

    def _model(self) -> _core.Model:
        compiled = self._compile()
        if compiled is not None:
            return compiled.model(self.name, self._keep_base_objective)
        assert self._base is not None
        return self._base

    def solve(
        self,
        method: str | None = None,
        time_limit: float | None = None,
        threads: int | None = None,
        seed: int | None = None,
        verbose: bool | None = None,
        callback: Callback | None = None,
        *,
        warm_start: bool = False,
        executor: Any = None,
        progress_file: solving.FilePath | None = None,
        **options: Any,
    ) -> Result:
        """Solves the problem. Ctrl-C stops the solve and returns the best answer so far.

        What is not given here comes from `p.options`, or else is the default: method "auto", no time
        limit, all cores, seed 0. `callback` gets each `Progress` and returns True to stop.
        With `warm_start`, it starts from the basis of the latest solve, or from its solution if it had no
        basis. An `executor` works on the nodes of a quadratic assignment problem. `progress_file` gets a
        line of CSV for each `Progress`.
        """
        named = {
            "method": method,
            "time_limit": time_limit,
            "threads": threads,
            "seed": seed,
            "verbose": verbose,
        }
        if not isinstance(warm_start, bool):
            raise OptionError(f"warm_start takes True or False, not {warm_start!r}")
        given = Options(**options, **{name: value for name, value in named.items() if value is not None})
        return self._solve(
            given.to_dict(), callback, self._last_start() if warm_start else None, executor, progress_file
        )

    def _last_start(self) -> Start | None:
        start, layout = self._restart or (None, Layout())
        if start is None and self.result is not None:
            # A copy has only the result.
            start, layout = start_after(self.result), self.result._layout
        if start is None:
            return None
        compiled = self._compile()
        return start if compiled is None else realigned(start, layout, compiled.layout)

    def _solve(
        self,
        options: dict[str, Any],
        callback: Callback | None,
        start: Start | None,
        executor: Any = None,
        progress_file: solving.FilePath | None = None,
    ) -> Result:
        """`options` have been checked."""
        compiled = self._compile()
        layout = None if compiled is None else compiled.layout
        chosen = self._options._overridden(options)
        self.result = result = solving.solve_model(
            self._model(), chosen, callback, layout, start, executor, progress_file
        )
        if (left := start_after(result)) is not None:
            self._restart = left, result._layout
        if compiled is not None:
            compiled.attach(result)
        return result

    def write(self, path: solving.FilePath, format: str | None = None) -> None:
        """Writes the model atomically, in the format that `format` or the extension names."""
        solving.write_model(self._model(), path, format)

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_compiled": None, "_restart": None}

    def __copy__(self) -> Problem:
        """A problem with the same variables and data, to which constraints can be added apart."""
        twin = Problem.__new__(Problem)
        vars(twin).update(self.__getstate__(), _statements=[*self._statements], _objectives=[*self._objectives])
        twin._options = Options(**self._options.to_dict())
        return twin

    def _repr_html_(self) -> str:
        from saiteki.plots import notebook

        return notebook.of_problem(self)

    def __repr__(self) -> str:
        try:
            model = self._model()
        except ModelError as error:
            return f"Problem('{self.name}': {error})"
        sizes = f"{model.variable_count:,} variables, {model.row_count:,} constraints, {model.nonzeros:,} nonzeros"
        if count := len(model.matrix_shapes()):
            sizes += f", {count:,} PSD"
        return f"Problem('{self.name}': {self.type.__name__}, {sizes})"


def read(path: solving.FilePath, format: str | None = None, encoding: str | None = None, **options: Any) -> Problem:
    """Reads a model file, plain or gzipped. The format comes from the extension unless it is given."""
    return Problem._from_model(solving.read_model(path, format=format, encoding=encoding, **options))
