"""The benchmark runner, on solvers that misbehave on purpose."""

import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parent.parent
sys.path.insert(0, str(ROOT))

from benches import cli, judge, report  # noqa: E402
from benches.suite import Instance, Outcome, Reference, Solver, Suite  # noqa: E402

pytestmark = pytest.mark.skipif(os.name != "posix", reason="the runner forks")


def erratic(instance, settings):
    assert instance.reference is None
    if instance.name == "crash":
        os.kill(os.getpid(), signal.SIGKILL)
    if instance.name == "hang":
        time.sleep(60)
    if instance.name == "raise":
        raise RuntimeError("no luck")
    return Outcome("optimal", 0.03, 6.0 if instance.name == "lie" else 5.0, work=settings.options)


def steady(_, settings):
    assert not settings.options
    return Outcome("optimal", 0.01, 5.0, work={"process": os.getpid()})


SUITE = Suite(
    name="toy",
    description="",
    instances=lambda _: [
        Instance(n, None, Reference("optimal", 5.0)) for n in ("fine", "lie", "crash", "hang", "raise")
    ],
    solvers=[Solver("ours", erratic), Solver("peer", steady)],
    time_limit=0.5,
    generated=True,
)


def bench(*arguments):
    return subprocess.run([sys.executable, __file__, "toy", *map(str, arguments)], capture_output=True, text=True)


def test_lies_crashes_and_hangs_are_reported_and_the_run_goes_on():
    run = bench("--patience", 1.5)
    assert run.returncode == 1
    for text in ["ours: solved 1 of 5", "peer: solved 5 of 5", "WRONG on lie", "CRASHED on crash", "HUNG on hang"]:
        assert text in run.stdout
    assert "CRASHED on raise: RuntimeError: no luck" in run.stdout


def test_recorded_runs_are_not_repeated_unless_asked(tmp_path):
    out = tmp_path / "runs.jsonl"
    first = bench("--instances", "fine", "--out", out)
    assert first.returncode == 0 and "time ours / peer: 3.000" in first.stdout
    out.write_text(out.read_text() + '{"key": {"sui')
    assert bench("--instances", "fine", "--out", out).stdout == first.stdout
    assert "level=2" in bench("--instances", "fine", "--out", out, "--set", "level=2").stdout
    assert out.read_text().count('"peer"') == 1
    assert bench("--instances", "fine", "--out", out, "--rerun", "peer").stdout != first.stdout


def test_a_budget_stops_before_a_run_that_might_not_fit():
    run = bench("--instances", "hang,raise", "--patience", 1, "--budget", 3.9)
    assert "runs undone" in run.stdout and "raise" not in run.stdout


@pytest.mark.parametrize(
    ("outcome", "reference", "is_wrong"),
    [
        (Outcome("optimal", 1, 5.0), Reference("infeasible"), True),
        (Outcome("feasible", 1, 5.0), Reference("infeasible"), True),
        (Outcome("feasible", 1, 5.0), Reference("unbounded"), False),
        (Outcome("infeasible", 1), Reference("best_known", 5.0), True),
        (Outcome("feasible", 1, 4.0), Reference("optimal", 5.0), True),
        (Outcome("feasible", 1, 4.0), Reference("optimal", 5.0, maximize=True), False),
        (Outcome("feasible", 1, 4.0), Reference("best_known", 5.0), False),
        (Outcome("feasible", 1, 7.0, bound=6.0), Reference("best_known", 5.0), True),
        (Outcome("optimal", 1, float("nan")), None, True),
        (Outcome("optimal", 1, 5.04), Reference("optimal", 5.0, rounding=0.05), False),
    ],
)
def test_claims_are_held_against_the_reference(outcome, reference, is_wrong):
    assert bool(judge.fault(outcome, reference, SUITE)) == is_wrong


def test_the_shifted_geometric_mean():
    assert report.shifted_geometric_mean([0.0, 3.0], 1.0) == pytest.approx(1.0)


if __name__ == "__main__":
    sys.exit(cli.main(known={"toy": SUITE}))
