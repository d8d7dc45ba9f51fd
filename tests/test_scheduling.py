"""Project scheduling: modelling, files, and tiny projects against enumeration."""

import itertools
import pickle
from pathlib import Path

import numpy as np
import pytest

import saiteki as sk

SAMPLES = Path(__file__).parent / "samples"


def machine(durations, **keywords):
    """Activities that share one machine."""
    job = sk.Element(value=list(durations), name="job")
    work = sk.Activity(index=job, duration=durations, **keywords)
    p = sk.Problem()
    p += sk.ResourceRequire(work, "machine")
    return p, work


def starts(result):
    return dict(result.schedule.select("activity", "start").rows())


@pytest.mark.parametrize("seed", range(40))
def test_tiny_projects_agree_with_enumeration(seed):
    random, count, horizon = np.random.default_rng(seed), 4, 11
    durations, money = random.integers(0, 4, (count, 2)), random.integers(0, 4, (count, 2))
    need = random.integers(0, 3, (count, 2, 2))  # by job, mode and period of the run: the first, and the rest
    need[:, :, 1] = need[:, :, 1] if seed % 2 else need[:, :, 0]
    capacity, lag = [int(random.integers(1, 4)) if seed % 4 == 3 else 2, 2], int(random.integers(0, 2))
    due, weight, tardy = random.integers(0, 5, count), random.integers(1, 4, count), seed % 3 == 0

    job, mode = sk.Element(value=range(count)), sk.Element(value=["slow", "fast"])
    work = sk.Activity(index=job, mode=mode, duration=durations, due=due, release={3: 1})
    p = sk.Problem()
    p += sk.Tardiness(work, weight) if tardy else sk.CompletionTime(work)
    p += sk.Precedence(work[0], work[1], lag)
    p += [sk.ResourceRequire(work, "crew", need, time=[0, 1]), sk.ResourceCapacity("crew", capacity, time=[0, 2])]
    p += [sk.ResourceRequire(work, "money", money), sk.ResourceCapacity("money", 6, renewable=False)]
    result = p.solve(threads=1, iteration_limit=3000)

    times = np.array(list(itertools.product(range(horizon), repeat=count)))
    times, clock, best = times[times[:, 3] >= 1], np.arange(horizon + 4), np.inf
    for modes in itertools.product(range(2), repeat=count):
        chosen = (range(count), modes)
        own = times[times[:, 1] >= times[:, 0] + durations[chosen][0] + lag]
        ends, age = own + durations[chosen], clock - own[:, :, None]
        use = np.where(age == 0, need[chosen][:, :1], need[chosen][:, 1:]) * ((age >= 0) & (clock < ends[:, :, None]))
        valid = (use.sum(axis=1) <= np.where(clock < 2, *capacity)).all(axis=1) & (money[chosen].sum() <= 6)
        values = (np.maximum(ends - due, 0) @ weight if tardy else ends.max(axis=1))[valid]
        best = min(best, min(values, default=np.inf))
    assert (result.method, result.objective) == ("rcpsp", None if best == np.inf else best)
    assert result.bound is None or result.bound <= best


def test_a_met_bound_is_optimal_and_a_long_horizon_is_free():
    p, work = machine({"a": 3_000_000, "b": 5_000_000}, release={"b": 1_000_000})
    p += sk.ResourceCapacity("machine", 1)
    p += sk.CompletionTime(work)
    result = p.solve()
    assert (result.status, result.objective, result.gap) == ("optimal", 8_000_000, 0)
    assert result.schedule.rows() == [("a", 1, 0, 3_000_000), ("b", 1, 3_000_000, 8_000_000)]
    assert result.resource_use.select("start", "end", "used", "capacity").rows() == [(0, 8_000_000, 1, 1)]
    assert work["b"].duration.val == 5_000_000
    assert pickle.loads(pickle.dumps(p)).solve().schedule.equals(pickle.loads(pickle.dumps(result)).schedule)


def test_general_constraints_can_hold_an_activity_back():
    p, work = machine({"a": 2, "b": 3, "c": 4}, release={"b": 10})
    p += sk.ResourceCapacity("machine", 1)
    p += sk.CompletionTime(work)
    p += work["b"].start == work["a"].end, "no wait"
    p += work["c"].end >= 6, "wish", sk.SoftConstraint(weight=5)
    result = p.solve()
    assert (result.objective, result.penalty, starts(result)["a"]) == (13, 0, 8)


@pytest.mark.parametrize("weight, makespan", [(0.5, 4), (3, 8)])
def test_a_soft_capacity_is_exceeded_where_that_pays(weight, makespan):
    p, work = machine({"a": 4, "b": 4})
    p += sk.ResourceCapacity("machine", 1), "limit", sk.SoftConstraint(weight=weight)
    p += sk.CompletionTime(work)
    result = p.solve()
    assert (result.objective, result.penalty) == (makespan, weight * (8 - makespan))


def test_nothing_comes_between_an_immediate_pair():
    p, work = machine({"setup": 1, "run": 2, "other": 2}, release={"run": 4}, due={"setup": 1, "other": 3})
    p += sk.ResourceCapacity("machine", 1)
    p += sk.Tardiness(work, {"setup": 1, "run": 1, "other": 5})
    assert p.solve().objective == 0
    p += sk.ImmediatePrecedence(work["setup"], work["run"], "machine")
    assert starts(p.solve()) == {"other": 0, "setup": 2, "run": 4}


def test_modes_can_be_tied_by_constraints():
    work = sk.Activity(index=["a", "b"], mode=["slow", "fast"], duration=[[4, 1], [9, 2]])
    p = sk.Problem()
    p += sk.CompletionTime(work)
    p += sk.Sum(sk.Boolean(work.mode == "fast")) <= 1
    assert p.solve().schedule["mode"].to_list() == ["slow", "fast"]


def test_a_start_order_makes_the_first_schedule():
    p, work = machine({"a": 1, "b": 2, "c": 3}, order={"c": 1, "a": 2, "b": 3})
    p += sk.ResourceCapacity("machine", 1)
    p += sk.Sum(work.end)
    assert starts(p.solve(iteration_limit=0)) == {"c": 0, "a": 3, "b": 4}


def test_what_cannot_be_scheduled_is_named():
    p, work = machine({"a": 1, "b": 2, "c": 3})
    with pytest.raises(sk.LabelError, match="'machine' is used, but has no ResourceCapacity"):
        p.solve()
    size = sk.Parameter(value=0.5)
    p += sk.ResourceCapacity("machine", size)
    result = p.solve()
    assert result.status == "infeasible" and "'a'" in result.message and "resource 'machine'" in result.message
    size.value = 1
    p += [work["a"] < work["b"], work["b"] < work["c"], work["c"] < work["a"]]
    result = p.solve()
    assert result.status == "infeasible" and "cycle" in result.message and result.message.count(" before ") == 3
    with pytest.raises(sk.UnsupportedError, match="use method 'rcpsp'"):
        p.solve(method="simplex")
    with pytest.raises(sk.ModelError, match="is 1.5 at 'a', but must be a whole number"):
        machine({"a": 1.5})


def test_project_files():
    result = sk.read(SAMPLES / "project.mm").solve()
    assert (result.objective, result.schedule["activity"].to_list()) == (7, [1, 2, 3, 4, 5])
    assert result.schedule["mode"].to_list() == [1, 2, 1, 1, 1]
    assert sk.read(SAMPLES / "project.rcp").solve().objective == 5


@pytest.mark.parametrize("name", ["project.mm", "project.rcp"])
def test_a_file_cut_short_is_an_error(name, tmp_path):
    text = (SAMPLES / name).read_text().rstrip("*\n")
    for length in range(len(text) - 1, 0, -7):
        (tmp_path / name).write_text(text[:length])
        with pytest.raises(sk.FileError):
            sk.read(tmp_path / name)
