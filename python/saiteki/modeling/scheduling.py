"""Activities, resources and the objectives of project scheduling."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from saiteki.datafiles.file import as_file
from saiteki.errors import ModelError
from saiteki.modeling import data
from saiteki.modeling.elements import Element, as_elements
from saiteki.modeling.expressions import Expression, apply, constant
from saiteki.modeling.folds import Sum, fold
from saiteki.modeling.indexing import Domain, flat_key
from saiteki.modeling.indices import Free, all_joined
from saiteki.modeling.parameters import Parameter
from saiteki.modeling.relations import Relation
from saiteki.modeling.sets import is_frame
from saiteki.modeling.variables import DiscreteVariable, IntegerVariable, Numbers

#: Far above any real time or amount, and low enough for exact sums.
_LARGEST = 1e12


class Table:
    """Data over some elements: times or amounts. NaN where none is given. It follows its parameters."""

    def __init__(
        self, value: Any, elements: tuple[Element, ...], owner: str, whole: bool, column: str | None = None
    ) -> None:
        self._given = (value, Domain(elements), owner, np.nan, column)
        self._whole = whole
        self._values = self._aligned()

    def _aligned(self) -> Numbers:
        _, domain, owner, *_ = self._given
        values = data.aligned(*self._given)
        if values.dtype == object:
            raise ModelError(f"{owner} must be numbers")
        bad = (values < 0) | (
            np.isfinite(values) & ((values > _LARGEST) | (self._whole & (values != np.floor(values))))
        )
        if bad.any():
            place = f" at {domain.key_at(int(bad.argmax()))!r}" if domain.dim else ""
            kind = "a whole number" if self._whole else "a number"
            raise ModelError(f"{owner} is {values[bad][0]:g}{place}, but must be {kind} from 0 to {_LARGEST:g}")
        return values

    def values(self) -> Numbers:
        return self._aligned() if isinstance(self._given[0], Expression) else self._values


def _one_element(value: Any, what: str) -> Element:
    element = Element(value=[value]) if isinstance(value, str | int) else as_elements(value)[0]
    if not len(element.set):
        raise ModelError(f"{what} needs at least one member")
    return element


def _open(value: Any) -> tuple[Element, ...]:
    """The element of an argument, or nothing for a single label, which data need not mention."""
    return () if value is None or isinstance(value, str | int) else as_elements(value)[:1]


class Activities:
    """Some activities: all of an `Activity`, or those that a key picks."""

    def __init__(self, whole: Activity, start: Any, end: Any, mode: Any, due: Any) -> None:
        self._whole = whole
        self.start, self.end, self.mode, self.due = start, end, mode, due

    @property
    def duration(self) -> Expression:
        difference: Expression = self.end - self.start
        return difference

    def __lt__(self, other: Activities) -> Relation:
        """``a < b``: b starts once a has ended."""
        return Precedence(self, other)


class Activity(Activities):
    """One activity for each member of `index`. `.start`, `.end` and `.mode` are its variables.

    With `mode`, an element over the ways to do it, `duration` is data over the index and the mode;
    a mode whose duration is missing or infinite is not offered. `release` and `deadline` bound
    the start and the end. `due` is what `Tardiness` measures against. `order` holds numbers by
    which the first schedule is built, such as the starts of an earlier one.
    """

    def __init__(
        self,
        index: Any = None,
        duration: Any = None,
        mode: Any = None,
        release: Any = None,
        due: Any = None,
        deadline: Any = None,
        order: Any = None,
        name: str = "activity",
    ) -> None:
        if duration is None:
            raise ModelError(f"activity '{name}' needs duration=")
        self.name, self._elements = name, as_elements(index)
        self._modes = None if mode is None else _one_element(mode, f"the mode of activity '{name}'")
        self._durations = Table(duration, self._over_modes(duration, 0), f"the duration of activity '{name}'", True)
        elements = self._elements or None
        start = IntegerVariable(elements, lb=_filled(release, elements, 0), init=order, name=f"{name}.start")
        end = IntegerVariable(elements, lb=0, ub=_filled(deadline, elements, np.inf), name=f"{name}.end")
        modes = DiscreteVariable(elements, domain=[1] if self._modes is None else self._modes, name=f"{name}.mode")
        for variable in (start, end, modes):
            variable._activity = self
        super().__init__(self, start, end, modes, _filled(due, elements, np.inf))

    def _over_modes(self, value: Any, others: int) -> tuple[Element, ...]:
        """The activity's elements, with the mode if `value`, which has `others` further keys, is by mode."""
        if self._modes is None:
            return self._elements
        plain = sum(element.set.dim for element in self._elements) + others
        if isinstance(value, Mapping) and value:
            key, item = next(iter(value.items()))
            is_by_mode = len(flat_key(key)) > plain or isinstance(item, Mapping)
        elif is_frame(value) or as_file(value):
            columns = (as_file(value) or value).columns
            is_by_mode = len(columns) > plain + 1 and (self._modes.name in columns or not self._modes.name)
        else:
            is_by_mode = (
                isinstance(value, Expression) or callable(value) or np.ndim(value) > len(self._elements) + others
            )
        return (*self._elements, self._modes) if is_by_mode else self._elements

    def __getitem__(self, key: Any) -> Activities:
        return Activities(self, *(part[key] for part in (self.start, self.end, self.mode, self.due)))

    def __repr__(self) -> str:
        return self.name


def _filled(value: Any, index: Any, default: float) -> Any:
    """Data that may leave members out. A parameter is kept, so that later changes to it count."""
    return value if isinstance(value, Parameter) else Parameter(index, value, default=default)


def _activities(value: Any, use: str) -> Activities:
    if not isinstance(value, Activities):
        raise ModelError(f"{use} takes activities, not {value!r}")
    return value


def Precedence(first: Activities, second: Activities, lag: Any = 0) -> Relation:
    """`second` starts at least `lag` after `first` ends."""
    relation: Relation = _activities(second, "Precedence").start >= _activities(first, "Precedence").end + lag
    return relation


class _Owner(Relation):
    """A constraint whose rows have no variables: the core gives each its violation as its value."""

    def __init__(self, free: Free) -> None:
        super().__init__(constant(0.0), "<=", constant(0.0))
        self._own_free = free

    @property
    def _open(self) -> Free:
        return self._own_free


class ImmediatePrecedence(_Owner):
    """`second` follows `first`, and nothing else that uses `resource` starts between them."""

    def __init__(self, first: Activities, second: Activities, resource: Any) -> None:
        self._pair = (_activities(first, "ImmediatePrecedence"), _activities(second, "ImmediatePrecedence"))
        self._resource = resource
        parts = [first.start, second.start, resource]
        super().__init__(all_joined(part._free for part in parts if isinstance(part, Expression)))


def _times(time: Any, owner: str) -> list[int]:
    labels = [0] if time is None else list(time)
    if not all(isinstance(label, int) and 0 <= label <= _LARGEST for label in labels) or labels != sorted(labels):
        raise ModelError(f"the times of {owner} must be whole numbers that rise from 0 or later")
    return labels


class ResourceCapacity(_Owner):
    """How much there is of each `resource` (an element, or one name).

    With `time`, an element over times, `value` is data over resource and time, and each holds until
    the next one given; before the first there is none. Without `renewable`, it is a total for the project.
    """

    def __init__(
        self, resource: Any, value: Any, *, time: Any = None, renewable: bool = True, column: str | None = None
    ) -> None:
        if time is not None and not renewable:
            raise ModelError("a resource that is not renewable has one capacity, so it takes no time=")
        resources, times = _open(resource), _open(time)
        self._resources = (resources[0] if resources else _one_element(resource, "resource")).set
        self._times = _times(times[0] if times else None, "a capacity")
        self._values = Table(value, resources + times, "the capacity", False, column)
        self._renewable = renewable
        super().__init__(all_joined(element._free for element in resources))


class ResourceRequire:
    """How much of each `resource` (an element, or one name) each activity uses while it runs.

    `value` is data over the activity's index, its mode if that matters, and the resource; what is
    missing is zero. With `time`, an element over times since the activity's start, it is over those
    too, and each holds until the next one given. Several requirements on one resource add up.
    """

    def __init__(
        self, activity: Activity, resource: Any, value: Any = 1, *, time: Any = None, column: str | None = None
    ) -> None:
        if not isinstance(activity, Activity):
            raise ModelError(
                "ResourceRequire takes a whole Activity, without an index: `value` says which of them use what"
            )
        resources, times = _open(resource), _open(time)
        self._activity = activity
        self._resources = (resources[0] if resources else _one_element(resource, "resource")).set
        self._times = _times(times[0] if times else None, "a requirement")
        own = activity._over_modes(value, sum(element.set.dim for element in resources + times))
        self._values = Table(
            value, own + resources + times, f"the requirement of activity '{activity.name}'", False, column
        )


def CompletionTime(activities: Activities, *more: Activities) -> Expression:
    """The time at which the last of these activities ends."""
    ends = [fold("max", _activities(each, "CompletionTime").end, None, None) for each in (activities, *more)]
    return apply("max", *ends) if more else ends[0]


def Tardiness(activities: Activities, weight: Any = 1) -> Expression:
    """The sum of `weight` times the time by which each activity ends after its due date."""
    own = _activities(activities, "Tardiness")
    if isinstance(own, Activity) and not isinstance(weight, Expression):
        weight = Parameter(own._elements or None, weight, name="weight")
    due = own.due[own._elements] if isinstance(own, Activity) and own._elements else own.due
    # An activity without a due date has an infinite one, which must not enter the sum.
    return Sum(apply("if_else", apply("<", due, np.inf), weight * apply("max", own.end - due, 0), 0))
