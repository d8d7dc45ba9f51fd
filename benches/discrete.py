"""Readers and Saiteki models for the benchmarks of discrete search.

A model is written with discrete variables, or with `plain` as linear rows over integer variables.
"""

from __future__ import annotations

import gzip
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

Integers = NDArray[np.int64]


def _text(path: Path) -> str:
    return (gzip.decompress(path.read_bytes()) if path.suffix == ".gz" else path.read_bytes()).decode()


def read_assignment(path: Path) -> tuple[Integers, Integers, Integers]:
    """Costs and uses by agent and job, and capacities."""
    numbers = np.array(_text(path).split(), dtype=np.int64)
    agents, jobs = numbers[:2]
    cost, use = numbers[2 : 2 + 2 * agents * jobs].reshape(2, agents, jobs)
    return cost, use, numbers[2 + 2 * agents * jobs :][:agents]


def assignment(costs: Integers, uses: Integers, capacities: Integers, plain: bool = False) -> Any:
    import saiteki as sk

    i, j = (sk.Element(value=range(size)) for size in costs.shape)
    cost, use = (sk.Parameter(index=(i, j), value=values) for values in (costs, uses))
    p = sk.Problem()
    given: Any
    if plain:
        given = sk.BinaryVariable(index=(i, j))[i, j]
        p += sk.Sum(given, i) == 1
    else:
        given = sk.Boolean(sk.DiscreteVariable(index=j, domain=i)[j] == i)
    p += sk.Sum(cost[i, j] * given)
    p += sk.Sum(use[i, j] * given, j) <= sk.Parameter(index=i, value=capacities)[i]
    return p


def read_distances(path: Path) -> Integers:
    words = _text(path).split("NODE_COORD_SECTION")[1].split("EOF")[0].split()
    points = np.array(words, dtype=float).reshape(-1, 3)[:, 1:]
    distances: Integers = (np.linalg.norm(points[:, None] - points, axis=2) + 0.5).astype(np.int64)
    return distances


def tour(distances: Integers) -> Any:
    import saiteki as sk

    count = len(distances)
    a, b, k = (sk.Element(value=range(count)) for _ in range(3))
    distance = sk.Parameter(index=(a, b), value=distances)
    city = sk.DiscreteVariable(index=k, domain=a)
    leg = k < count - 1
    p = sk.Problem()
    p += sk.Sum(distance[city[leg], city[leg + 1]]) + distance[city[count - 1], city[0]]
    p += sk.AllDifferent(city[k], k)
    return p


@dataclass
class Ward:
    """A nurse rostering instance. Nurses and shifts are numbered from zero."""

    days: int
    minutes: Integers
    #: By shift and next day's shift.
    barred: Integers
    #: By nurse and shift.
    most_shifts: Integers
    #: By nurse: most and least minutes, longest and shortest run, shortest rest, most weekends.
    limits: Integers
    days_off: list[tuple[int, int]] = field(default_factory=list)
    #: (nurse, day, shift, weight), for and against.
    wishes: tuple[list[tuple[int, int, int, int]], ...] = ()
    #: By day and shift: the number wanted, and the weights of one too few and one too many.
    cover: Integers = field(default_factory=lambda: np.zeros(0, dtype=np.int64))


def read_ward(path: Path) -> Ward:
    sections: dict[str, list[list[str]]] = {}
    for line in _text(path).splitlines():
        if line.startswith("SECTION_"):
            lines = sections[line.strip().removeprefix("SECTION_")] = []
        elif line.strip() and not line.startswith("#"):
            lines.append(line.strip().split(","))
    shift, nurse = ({line[0]: n for n, line in enumerate(sections[name])} for name in ("SHIFTS", "STAFF"))
    counts = [dict(item.split("=") for item in line[1].split("|")) for line in sections["STAFF"]]
    ward = Ward(
        days=int(sections["HORIZON"][0][0]),
        minutes=np.array([int(line[1]) for line in sections["SHIFTS"]]),
        barred=np.array([[int(name in line[2].split("|")) for name in shift] for line in sections["SHIFTS"]]),
        most_shifts=np.array([[int(own[name]) for name in shift] for own in counts]),
        limits=np.array([[int(item) for item in line[2:]] for line in sections["STAFF"]]),
    )
    ward.days_off = [(nurse[line[0]], int(day)) for line in sections["DAYS_OFF"] for day in line[1:]]
    ward.wishes = tuple(
        [(nurse[who], int(day), shift[what], int(weight)) for who, day, what, weight in sections[name]]
        for name in ("SHIFT_ON_REQUESTS", "SHIFT_OFF_REQUESTS")
    )
    ward.cover = np.zeros((3, ward.days, len(shift)), dtype=np.int64)
    for day, what, *numbers in sections["COVER"]:
        ward.cover[:, int(day), shift[what]] = [int(number) for number in numbers]
    return ward


def roster(ward: Ward, plain: bool = False) -> Any:
    """The whole penalty is the objective plus the soft constraints."""
    import saiteki as sk

    nurses, shifts = ward.most_shifts.shape
    n, d, s, t, w = (sk.Element(value=range(size)) for size in (nurses, ward.days, shifts, shifts, ward.days // 7))
    p = sk.Problem()
    x = sk.BinaryVariable(index=(n, d, s)) if plain else sk.DiscreteVariable(index=(n, d), domain=range(-1, shifts))

    def has(nurse: Any, day: Any, shift: Any) -> Any:
        return x[nurse, day, shift] if plain else sk.Boolean(x[nurse, day] == shift)

    def works(nurse: Any, day: Any) -> Any:
        return sk.Sum(x[nurse, day, s], s) if plain else sk.Boolean(x[nurse, day] != -1)

    most_minutes, least_minutes, *_, most_weekends = (sk.Parameter(index=n, value=own) for own in ward.limits.T)
    minutes = sk.Sum(sk.Parameter(index=s, value=ward.minutes)[s] * has(n, d, s), (d, s))
    barred, later = sk.Parameter(index=(s, t), value=ward.barred), d >= 1
    p += has(n, later - 1, s) + sk.Sum(barred[s, t] * has(n, later, t), t) <= 1
    p += sk.Sum(has(n, d, s), d) <= sk.Parameter(index=(n, s), value=ward.most_shifts)[n, s]
    p += sk.Between(least_minutes[n], minutes, most_minutes[n])
    for nurse, day in ward.days_off:
        p += works(nurse, day) == 0
    for nurse, (longest, shortest, rest) in enumerate(ward.limits[:, 2:5].tolist()):
        first = d < ward.days - longest
        p += sk.Sum(works(nurse, first + k) for k in range(longest + 1)) <= longest
        for length in range(1, max(shortest, rest)):
            first = d < ward.days - length - 1
            inside = sk.Sum(works(nurse, first + 1 + k) for k in range(length))
            ends = works(nurse, first) + works(nurse, first + length + 1)
            if length < shortest:
                p += inside - ends <= length - 1
            if length < rest:
                p += ends - inside <= 1

    price = np.zeros((nurses, ward.days, shifts))
    for sign, wishes in zip((-1, 1), ward.wishes):
        for nurse, day, shift, weight in wishes:
            price[nurse, day, shift] += sign * weight
    cost = sk.Sum(sk.Parameter(index=(n, d, s), value=price)[n, d, s] * has(n, d, s))
    cost += sum(wish[3] for wish in ward.wishes[0])
    wanted, too_few, too_many = (sk.Parameter(index=(d, s), value=values)[d, s] for values in ward.cover)
    present = sk.Sum(has(n, d, s), n)
    if plain:
        weekend = sk.BinaryVariable(index=(n, w))
        under, over = (sk.IntegerVariable(index=(d, s), lb=0, ub=nurses)[d, s] for _ in range(2))
        p += works(n, d) <= 1
        p += works(n, 7 * w + 5) + works(n, 7 * w + 6) <= 2 * weekend[n, w]
        p += sk.Sum(weekend[n, w], w) <= most_weekends[n]
        p += present + under - over == wanted
        p += cost + sk.Sum(too_few * under + too_many * over)
    else:
        p += sk.Sum(sk.Max(works(n, 7 * w + 5), works(n, 7 * w + 6)), w) <= most_weekends[n]
        p += present >= wanted, "too few", sk.SoftConstraint(weight=too_few)
        p += present <= wanted, "too many", sk.SoftConstraint(weight=too_many)
        p += cost
    return p


def roster_penalty(ward: Ward, x: NDArray[np.float64], plain: bool) -> float:
    """The penalty of a point of `roster` by the rules themselves, or infinity if it breaks a hard one."""
    nurses, shifts = ward.most_shifts.shape
    if plain:
        has = x[: nurses * ward.days * shifts].reshape(nurses, ward.days, shifts) > 0.5
    else:
        has = x.reshape(nurses, ward.days, 1) == np.arange(shifts)
    works = has.sum(axis=2)
    holds = [works.max() <= 1, (has.sum(axis=1) <= ward.most_shifts).all()]
    holds += [not ((has[:, :-1] @ ward.barred) * has[:, 1:]).any(), not any(works[cell] for cell in ward.days_off)]
    for own, minutes, limits in zip(works, has.sum(axis=1) @ ward.minutes, ward.limits):
        most, least, longest, shortest, rest, weekends = limits
        runs = np.split(own, np.flatnonzero(np.diff(own)) + 1)
        holds += [least <= minutes <= most, (own[5::7] | own[6::7]).sum() <= weekends]
        holds += [run.sum() <= longest for run in runs]
        holds += [len(run) >= (shortest if run[0] else rest) for run in runs[1:-1]]
    missing = ward.cover[0] - has.sum(axis=0)
    penalty = np.maximum(ward.cover[1] * missing, -ward.cover[2] * missing).sum()
    for is_wanted, wishes in zip((True, False), ward.wishes):
        penalty += sum(weight for nurse, day, shift, weight in wishes if has[nurse, day, shift] != is_wanted)
    return float(penalty) if all(holds) else np.inf


def queens(size: int) -> Any:
    """A constraint for each pair of queens, and a wish for each to stand on the diagonal."""
    import saiteki as sk

    i, j = (sk.Element(value=range(size)) for _ in range(2))
    column = sk.DiscreteVariable(index=i, domain=range(size))
    pair = sk.Condition((i, j), i < j)
    apart = sk.Abs(column[pair(0)] - column[pair(1)])
    p = sk.Problem()
    p += sk.Boolean(apart == 0) + sk.Boolean(apart == pair(1) - pair(0)) <= 0
    p += column[i] == i, "diagonal", sk.SoftConstraint()
    return p


def timetable(lessons: int, periods: int, clashes: int) -> Any:
    """Random pairs of lessons that must not share a period or should not be far apart, and limited rooms."""
    import saiteki as sk

    random = np.random.default_rng(0)
    i, t = sk.Element(value=range(lessons)), sk.Element(value=range(periods))
    period = sk.DiscreteVariable(index=i, domain=t)
    p = sk.Problem()
    p += sk.Sum(sk.Boolean(period[i] == t), i) <= 2
    for number in range(clashes):
        first, second = (period[int(lesson)] for lesson in random.choice(lessons, 2, replace=False))
        if number % 4:
            p += sk.Boolean(first == second) <= 0
        else:
            p.add_constraint(sk.Abs(first - second) <= 5, tier=sk.SoftConstraint())
    return p


def random_assignment(agents: int, jobs: int) -> Any:
    """As type D of the public instances: a job that uses more costs less."""
    random = np.random.default_rng(0)
    uses = random.integers(1, 101, (agents, jobs))
    return assignment(111 - uses + random.integers(-10, 11, uses.shape), uses, uses.sum(axis=1) * 4 // (5 * agents))


def random_tour(cities: int) -> Any:
    points = np.random.default_rng(0).integers(0, 1000, (cities, 2))
    return tour(np.linalg.norm(points[:, None] - points, axis=2).round().astype(np.int64))


def random_roster(nurses: int, days: int, shifts: int) -> Any:
    random = np.random.default_rng(0)
    ward = Ward(
        days=days,
        minutes=np.full(shifts, 480),
        barred=np.tril(np.ones((shifts, shifts), dtype=np.int64), -1),
        most_shifts=np.full((nurses, shifts), days // 3),
        limits=np.tile([310 * days, 270 * days, 5, 3, 2, days // 14], (nurses, 1)),
    )
    drawn = random.integers([0, 0, 0, 1], [nurses, days, shifts, 4], (2, 4 * nurses, 4))
    ward.wishes = tuple([(a, b, c, d) for a, b, c, d in wishes] for wishes in drawn.tolist())
    ward.cover = np.array([3 * nurses // (5 * shifts), 100, 1])[:, None, None] + np.zeros(
        (days, shifts), dtype=np.int64
    )
    return roster(ward)
