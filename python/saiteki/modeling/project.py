"""Gathers a problem's activities and resources in the form that the core takes."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from saiteki.errors import LabelError, ModelError
from saiteki.modeling import evaluation
from saiteki.modeling.expressions import Expression
from saiteki.modeling.indices import Free, axes_of
from saiteki.modeling.references import Data, DataReference, Term
from saiteki.modeling.scheduling import Activities, Activity, ImmediatePrecedence, ResourceCapacity, ResourceRequire
from saiteki.modeling.variables import Variable

#: (time, amount from then on).
Steps = list[tuple[int, float]]


def _steps(times: Sequence[int], amounts: Sequence[float]) -> Steps:
    return [(time, amount) for time, amount in zip(times, amounts) if amount == amount]


def _text(label: Any) -> str:
    return ",".join(map(str, label)) if isinstance(label, tuple) else str(label)


def _demands(resource: int, profiles: list[Steps], duration: int, renewable: bool) -> list[tuple[int, int, int, float]]:
    """The sum of some step functions, as stretches within the activity's run."""
    if not renewable:
        return [(resource, 0, duration, sum(amount for steps in profiles for _, amount in steps))]
    if len(profiles) == len(profiles[0]) == 1:
        time, amount = profiles[0][0]
        return [(resource, time, duration, amount)] if time < duration else []
    times = [*sorted({time for steps in profiles for time, _ in steps if time < duration}), duration]
    amounts = [
        sum(next((amount for at, amount in reversed(steps) if at <= time), 0) for steps in profiles) for time in times
    ]
    return [(resource, start, end, amount) for start, end, amount in zip(times, times[1:], amounts) if amount > 0]


class Project:
    """`rows` are the problem's constraints."""

    def __init__(self, requirements: Sequence[ResourceRequire], rows: Sequence[Any]) -> None:
        self._requirements = requirements
        self._capacities = [own for own in rows if isinstance(own, ResourceCapacity)]
        self._immediates = [own for own in rows if isinstance(own, ImmediatePrecedence)]
        self.activities: list[Activity] = []

    def register(self, met: Iterable[Variable], add: Callable[[Variable], object]) -> None:
        """Finds the activities, and has all variables of each added to the model."""
        found = [variable._activity for variable in met if variable._activity is not None]
        found += [requirement._activity for requirement in self._requirements]
        found += [part._whole for immediate in self._immediates for part in immediate._pair]
        self.activities = sorted({own.start._key: own for own in found}.values(), key=lambda own: own.start._key)
        for activity in self.activities:
            for variable in (activity.start, activity.end, activity.mode):
                add(variable)
        if self._capacities and not self.activities:
            raise ModelError("the problem has a ResourceCapacity, but no activity")

    def for_core(self, columns: Mapping[int, int], rows: Mapping[int, int]) -> tuple[list[Any], ...]:
        """`columns` and `rows` give, by key, where each variable and constraint starts in the model."""
        numbers: dict[Any, int] = {}
        resources: list[tuple[Any, ...]] = []
        for capacity in self._capacities:
            for place, (label, amounts) in enumerate(
                zip(capacity._resources, capacity._values.values().reshape(len(capacity._resources), -1))
            ):
                steps = [(time, min(amount, 1e30)) for time, amount in _steps(capacity._times, amounts.tolist())]
                if label in numbers or not steps:
                    raise ModelError(
                        f"resource {label!r} has {'two capacities' if steps else 'no value in its ResourceCapacity'}"
                    )
                numbers[label] = len(resources)
                steps = steps if steps[0][0] == 0 else [(0, 0.0), *steps]
                resources.append((_text(label), rows[capacity._key] + place, capacity._renewable, steps))

        def number(label: Any) -> int:
            if label not in numbers:
                raise LabelError(f"resource {label!r} is used, but has no ResourceCapacity")
            return numbers[label]

        firsts: dict[int, int] = {}
        activities: list[Any] = []
        for activity in self.activities:
            firsts[activity.start._key] = len(activities)
            starts = [columns[variable._key] for variable in (activity.start, activity.end, activity.mode)]
            for member, modes in enumerate(self._modes(activity, number, [resource[2] for resource in resources])):
                activities.append((self._name(activity, member), [start + member for start in starts], modes))
        immediates = [
            [rows[own._key] + place, *pair, number(label)]
            for own in self._immediates
            for place, (*pair, label) in enumerate(
                zip(*(_members(part, own._open, firsts) for part in own._pair), _labels(own))
            )
        ]
        return activities, resources, immediates

    def _name(self, activity: Activity, member: int) -> str:
        domain = activity.start._domain
        if not domain.dim:
            return activity.name
        label = _text(domain.key_at(member))
        return label if len(self.activities) == 1 else f"{activity.name}[{label}]"

    def _modes(self, activity: Activity, number: Callable[[Any], int], renewable: list[bool]) -> list[list[Any]]:
        """For each member, its modes as (value, duration, demands)."""
        size, mode = activity.start._domain.size, activity.mode
        values = list(map(float, mode.domain if mode._symbols is None else range(len(mode.domain))))
        if not size:
            return []
        profiles: dict[tuple[int, int], dict[int, list[Steps]]] = {}
        for own in (own for own in self._requirements if own._activity.start._key == activity.start._key):
            amounts = own._values.values().reshape(size, -1, len(own._resources), len(own._times))
            amounts = np.broadcast_to(amounts, (size, len(values), *amounts.shape[2:]))
            used = (amounts > 0).any(axis=3)
            for (member, choice, resource), profile in zip(np.argwhere(used).tolist(), amounts[used].tolist()):
                steps = _steps(own._times, profile)
                profiles.setdefault((member, choice), {}).setdefault(number(own._resources[resource]), []).append(steps)

        def described(member: int, choice: int, duration: int) -> tuple[float, int, list[Any]]:
            used = profiles.get((member, choice), {}).items()
            return (
                values[choice],
                duration,
                [each for at, own in used for each in _demands(at, own, duration, renewable[at])],
            )

        durations = np.broadcast_to(activity._durations.values().reshape(size, -1), (size, len(values)))
        if not (offered := np.isfinite(durations).any(axis=1)).all():
            raise ModelError(f"activity '{self._name(activity, int(offered.argmin()))}' has no duration")
        return [
            [described(member, choice, int(duration)) for choice, duration in enumerate(row) if duration < np.inf]
            for member, row in enumerate(durations.tolist())
        ]


def _members(part: Activities, free: Free, firsts: Mapping[int, int]) -> list[int]:
    """The activity that `part` is for each combination of `free`."""
    start = part.start._node()
    numbers = Data(firsts[start._source._key] + np.arange(start._source._domain.size), None)
    reference = DataReference(numbers, start._offset, () if isinstance(start, Term) else start._parts, start._free)
    return [int(number) for number in evaluation.tabulate(reference, axes_of(free)).ravel()]


def _labels(immediate: ImmediatePrecedence) -> list[Any]:
    axes, resource = axes_of(immediate._open), immediate._resource
    if isinstance(resource, Expression):
        return list(evaluation.values_over(resource._node(), axes).ravel().tolist())
    return [resource] * int(np.prod([len(axis) for axis in axes]))
