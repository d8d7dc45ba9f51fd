"""Variables: what a solve decides."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from saiteki.errors import LabelError, ModelError
from saiteki.modeling import data
from saiteki.modeling.elements import Element
from saiteki.modeling.expressions import Expression, as_number
from saiteki.modeling.indexing import Domain
from saiteki.modeling.indices import Free
from saiteki.modeling.references import Member, Members, Multiple, VariableReference
from saiteki.modeling.relations import KEYS
from saiteki.modeling.sets import as_set

if TYPE_CHECKING:
    from saiteki.modeling.scheduling import Activity
    from saiteki.results.result import Result

Numbers = NDArray[np.float64]

#: Kinds as the core numbers them. The first four are those of SciPy's `integrality`.
CONTINUOUS, INTEGER, SEMI_CONTINUOUS, SEMI_INTEGER, DISCRETE = range(5)
#: What each setting is when it is not given.
UNSET = {"lb": -np.inf, "ub": np.inf, "init": np.nan, "fixed": np.nan}
_SCALAR = Domain(None)


class Variable(Members):
    """One continuous variable for each member of `index`. It is free unless given bounds.

    `lb`, `ub` and `init` take whatever a `Parameter` does. With `semi`, it may also be zero.
    """

    _varying = True
    _kind: Any = CONTINUOUS
    #: The values of a discrete variable, as the core sees them and, if they are not numbers, as labels.
    _choices: Numbers | None = None
    _symbols: NDArray[Any] | None = None
    #: The activity whose time or mode this is.
    _activity: Activity | None = None
    #: The latest result, and where this variable starts in it.
    _solved: tuple[Result, int] | None = None
    #: The one member of a variable without an index, once it has been used.
    _member: Member | None = None

    def __init__(
        self,
        index: Any = None,
        lb: Any = None,
        ub: Any = None,
        init: Any = None,
        name: str | None = None,
        *,
        semi: bool = False,
    ) -> None:
        if name is not None and not isinstance(name, str):
            raise ModelError(f"the name of a variable is a string, not {name!r}")
        self.name = name
        self._key = KEYS.next()
        self._domain = _SCALAR if index is None else Domain(index)
        if semi:
            self._kind += SEMI_CONTINUOUS
        #: Each is a number, a flat array, or an expression that is evaluated at each solve.
        self._settings: dict[str, Any] = {}
        if lb is not None:
            self._set("lb", lb)
        if ub is not None:
            self._set("ub", ub)
        if init is not None:
            self._set("init", init)

    @property
    def _title(self) -> str:
        return self.name or "variable"

    def _owner(self, setting: str) -> str:
        return f"{'the fixed value' if setting == 'fixed' else setting} of variable '{self._title}'"

    def _numbers(self, setting: str, value: Any, domain: Domain) -> Numbers:
        # A start may be partial. So may bounds given by key, which leave the other members free.
        partial = setting == "init" or (isinstance(value, dict) and setting != "fixed")
        values = data.aligned(value, domain, self._owner(setting), UNSET[setting] if partial else None)
        if values.dtype == object:
            example = next(item for item in values if as_number(item) is None)
            raise ModelError(f"{self._owner(setting)} must be a number, not {example!r}")
        return values

    def _set(self, attribute: str, value: Any) -> None:
        if value is None:
            self._settings.pop(attribute, None)
        elif type(value) in (int, float) and value == value and self._choices is None:
            self._settings[attribute] = float(value)
        else:
            numbers = self._numbers(attribute, value, self._domain)
            self._settings[attribute] = value if isinstance(value, Expression) else numbers

    def _assign(self, setting: str, members: NDArray[np.int64], free: Free, value: Any) -> None:
        """Changes a setting for the `members` that the combinations of `free` pick."""
        given = (
            np.full(len(members), UNSET[setting]) if value is None else self._numbers(setting, value, Domain.over(free))
        )
        values = self._attribute(setting).copy()
        values[members[members >= 0]] = given[members >= 0]
        self._settings[setting] = values

    def _fix_in_place(self, members: NDArray[np.int64]) -> None:
        members = members[members >= 0]
        values = self._attribute("val")[members]
        values = np.where(np.isnan(values), self._attribute("init")[members], values)
        if np.isnan(values).any():
            raise ModelError(f"variable '{self._title}' has no value to be fixed at: pass one, or solve first")
        fixed = self._attribute("fixed").copy()
        fixed[members] = values
        self._settings["fixed"] = fixed

    def _attribute(self, attribute: str) -> Numbers:
        """A setting, `val` or `dual` for every member. NaN where there is none."""
        size = self._domain.size
        if attribute in ("val", "dual"):
            if self._solved is not None:
                result, start = self._solved
                values = result._variable_columns["value" if attribute == "val" else "reduced_cost"]
                if values is not None:
                    return values[start : start + size]
            return np.full(size, np.nan)
        value = self._settings.get(attribute, UNSET[attribute])
        if isinstance(value, Expression):
            return self._numbers(attribute, value, self._domain)
        return value if isinstance(value, np.ndarray) else np.full(size, value)

    def _possible_values(self, members: NDArray[np.int64], most: int) -> Numbers | None:
        """Every value that these members can take, unless there are more than `most`."""
        if self._choices is not None or self._kind is not INTEGER or not (members >= 0).any():
            return self._choices
        members = members[members >= 0]
        low, high = (
            np.ceil(self._attribute("lb")[members].min()),
            np.floor(self._attribute("ub")[members].max()),
        )
        return np.arange(low, high + 1) if high - low < most else None

    def _reference(self, key: Any, strict: bool) -> Member | VariableReference:
        components = self._domain.components(key, self._title)
        if any(isinstance(item, Expression) and item._varying for item in components):
            raise ModelError(f"a variable cannot index the variable '{self._title}': only a Parameter is a table")
        offset, parts, free = self._domain.resolve(components, self._title, strict)
        return VariableReference(self, offset, parts, free, key) if parts else Member(self, offset, 1.0)

    def __getitem__(self, key: Any) -> Member | VariableReference:
        offset = self._domain.offset(key)
        return self._reference(key, True) if offset is None else Member(self, offset, 1.0)

    def get(self, *key: Any) -> Member | VariableReference:
        """As ``[...]``, but 0 for a key outside the index."""
        return self._reference(key, False)

    def _node(self) -> Expression:
        if self._member is None:
            if self._domain.dim:
                return self._reference(self._domain.elements, True)
            self._member = Member(self, 0, 1.0)
        return self._member

    def _scaled(self, factor: float) -> Expression:
        return self._node()._scaled(factor) if self._domain.dim else Multiple(self, 0, factor)

    @property
    def _free(self) -> Free:
        return self._node()._free

    def _selection(self) -> tuple[Variable, Any]:
        return self, np.arange(self._domain.size)

    def __getstate__(self) -> dict[str, Any]:
        # The member leads back here, which would make copying circular.
        return {name: value for name, value in vars(self).items() if name != "_member"}

    def __repr__(self) -> str:
        return self._title


class IntegerVariable(Variable):
    """A variable that takes whole numbers."""

    _kind = INTEGER


class BinaryVariable(IntegerVariable):
    """A variable that is 0 or 1."""

    def __init__(
        self,
        index: Any = None,
        lb: Any = None,
        ub: Any = None,
        init: Any = None,
        name: str | None = None,
    ) -> None:
        super().__init__(index, 0 if lb is None else lb, 1 if ub is None else ub, init, name)

    def _attribute(self, attribute: str) -> Numbers:
        values = super()._attribute(attribute)
        return np.maximum(values, 0) if attribute == "lb" else np.minimum(values, 1) if attribute == "ub" else values

    def _set(self, attribute: str, value: Any) -> None:
        if attribute in ("lb", "ub") and (value is None or type(value) in (int, float)):
            value = max(value or 0, 0) if attribute == "lb" else min(1 if value is None else value, 1)
        super()._set(attribute, value)


class DiscreteVariable(Variable):
    """A variable that takes one of the numbers or strings in `domain` (a list, set or element)."""

    _kind = DISCRETE

    def __init__(
        self,
        index: Any = None,
        domain: Iterable[Any] | None = None,
        init: Any = None,
        name: str | None = None,
    ) -> None:
        values = domain.set if isinstance(domain, Element) else as_set(() if domain is None else domain)
        if not len(values) or values.dim != 1:
            raise ModelError(f"the domain of variable '{name or 'unnamed'}' needs at least one value, and no tuples")
        self.domain = values
        labels = values._columns[0]
        if labels.dtype == object:
            self._symbols, self._choices = labels, np.arange(len(labels), dtype=np.float64)
        else:
            self._choices = np.sort(labels).astype(np.float64)
        if not np.isfinite(self._choices).all():
            raise ModelError(f"the domain of variable '{name or 'unnamed'}' holds an infinite value")
        super().__init__(index, None, None, init, name)
        self._settings |= {"lb": float(self._choices[0]), "ub": float(self._choices[-1])}

    def _numbers(self, setting: str, value: Any, domain: Domain) -> Numbers:
        if setting in ("lb", "ub") and self._symbols is None:
            return super()._numbers(setting, value, domain)
        values = data.aligned(value, domain, self._owner(setting), np.nan if setting == "init" else None)
        given = values == values
        positions = self.domain._locate([values])
        if (unknown := given & (positions < 0)).any():
            raise LabelError(f"{self._owner(setting)} is {values[unknown].tolist()[0]!r}, which is not in its domain")
        return np.where(given, values if self._symbols is None else positions, np.nan).astype(np.float64)
