"""Start points by name: from a point that the plot page saved, or from a written result."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from numbers import Real
from typing import TYPE_CHECKING, Any

from saiteki import _core, solving
from saiteki.datafiles.sheet import file_error, listed
from saiteki.errors import LabelError, ModelError

if TYPE_CHECKING:
    from saiteki.modeling.problem import Problem


def read_point(path: solving.FilePath) -> dict[str, Any]:
    """The variables, by name and in order, of a saved point, a written result or a MIDACO-style solution file."""
    from saiteki.plots import sources

    name = os.fspath(path)
    table = next((table for table in sources.read(name) if table.name == "solution"), None)
    if table is None:
        raise file_error(name, "it holds no single point: pick one with `saiteki plot`, and save that")
    if table.point is None:
        return {variable: table.frame[variable][0] for variable in table.roles.variables}
    # A plain frame does not say which of its columns are variables.
    values = table.point.get("variables") or table.point.get("other", {})
    if not (values := {variable: value for variable, value in values.items() if value is not None}):
        raise file_error(name, "it has no values of variables")
    return values


def is_named(start: Any) -> bool:
    return isinstance(start, str | os.PathLike | Mapping)


def in_order(start: Any, names: Sequence[str]) -> list[Any]:
    """A whole point for a black box."""
    values = start if isinstance(start, Mapping) else read_point(start)
    if missing := [name for name in names if name not in values]:
        raise LabelError(f"x0 has no value for {listed(missing, 5)}: it names {listed(values, 5)}")
    return [values[name] for name in names]


def apply(problem: Problem, start: Any) -> None:
    """Sets `init` of the variables that `start` names. Nothing is set if any of it is refused."""
    if not is_named(start):
        raise ModelError(f"a start is the path of a saved point, or a dict from names to values, not {start!r:.60}")
    values = start if isinstance(start, Mapping) else read_point(start)
    names = problem._model().variable_names(None)
    known = set(names)
    unknown = [name for name in values if name not in known]
    if unknown and (values is start or len(unknown) == len(values)):
        raise LabelError(f"the start names {listed(unknown, 5)}, but the variables are {listed(names, 5)}")
    if values is not start and (missing := [name for name in names if name not in values]):
        solving.warn([f"{os.fspath(start)} has no value for {listed(missing, 5)}"])
    compiled = problem._compile()
    changed = []
    for variable, first in [(problem.x, 0)] if compiled is None else compiled.placed():
        numbers = variable._attribute("init").copy()
        symbols = {} if variable._symbols is None else {str(label): at for at, label in enumerate(variable._symbols)}
        for member, name in enumerate(names[first : first + len(numbers)]):
            if name in values:
                numbers[member] = _number(values[name], symbols, name)
        changed.append((variable, numbers))
    for variable, numbers in changed:
        variable._settings["init"] = numbers


def model_with(model: _core.Model, start: Any) -> _core.Model:
    from saiteki.modeling.problem import Problem

    problem = Problem._from_model(model)
    apply(problem, start)
    return problem._model()


def _number(value: Any, symbols: dict[str, int], name: str) -> float:
    """Frames hold the label of a discrete variable as its position, and JSON holds it as it is."""
    if isinstance(value, str) and value in symbols:
        return symbols[value]
    is_number = isinstance(value, Real) and -1e308 < float(value) < 1e308
    if not is_number or (symbols and value not in range(len(symbols))):
        raise ModelError(f"the start of variable '{name}' cannot be {value!r:.60}")
    return float(value)
