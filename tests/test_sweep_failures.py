"""Sweeps whose cases fail, and sweeps that are stopped and resumed."""

import os
import re
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import polars as pl
import pytest

import saiteki as sk

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="uses POSIX signals")
SAMPLE = Path(__file__).with_name("samples") / "sweep-1"


def floor_at(k):
    x = sk.Variable(lb=0, name="x")
    p = sk.Problem()
    p += x
    p += x >= k
    return p


def wait_for(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def is_running(process):
    state = subprocess.run(["ps", "-o", "stat=", "-p", str(process)], capture_output=True, text=True).stdout.strip()
    return state[:1] not in ("", "Z")


def test_a_case_that_raises_hangs_or_kills_its_worker_costs_only_itself(tmp_path):
    def build(k):
        with open(tmp_path / "calls", "a") as calls:
            print(k, file=calls)
        if k == 5:
            raise ValueError("no data")
        if k == 10 and not os.fork():
            time.sleep(600)
        if k == 10:
            os._exit(3)
        if k == 20:
            os.kill(os.getpid(), signal.SIGKILL)
        if k == 30:
            (tmp_path / "program").write_text(str(subprocess.Popen(["sleep", "600"]).pid))
            # Never lets go of the interpreter lock.
            sum(range(10**15))
        if k == 35:
            sys.exit("enough")
        p = sk.Problem()
        p += sk.Variable(lb=k)
        return None if k == 36 else p

    frame = sk.sweep(build, {"k": range(40)}, workers=2, timeout=1.5)
    errors = dict(frame.filter(status="error").select("k", "error").rows())
    starts = {
        5: "ValueError: no data (",
        10: "the worker died in this case, with exit status 3",
        20: "the worker died in this case, with signal SIGKILL",
        30: "timeout: the case was ended after 1.5 s (",
        35: "SystemExit: enough",
        36: "ModelError: build must return a Problem",
    }
    assert {k: error[: len(starts.get(k, ""))] for k, error in errors.items()} == starts
    raised_at, hung_at = (int(re.findall(r"(\d+)\)$", errors[k])[0]) for k in (5, 30))
    assert (raised_at, hung_at) == (build.__code__.co_firstlineno + 4, build.__code__.co_firstlineno + 14)
    assert frame["objective"].to_list() == [None if k in starts else k for k in range(40)]
    assert sorted(map(int, (tmp_path / "calls").read_text().split())) == list(range(40))
    wait_for(lambda: not is_running((tmp_path / "program").read_text()))


def test_a_build_that_workers_cannot_load_is_one_error():
    class Unloadable:
        def __reduce__(self):
            return int, ("not a number",)

    with pytest.raises(sk.ModelError, match="could not load build.*not a number"):
        sk.sweep(lambda k, data=Unloadable(): None, {"k": range(50)}, workers=1)  # noqa: B008


SCRIPT = """
import os, sys, time, saiteki as sk

def build(k):
    with open("calls", "a") as calls:
        print(k, os.getpid(), file=calls)
    time.sleep(600 if k == 12 and not os.path.exists("again") else 0.01)
    p = sk.Problem()
    p += sk.Variable(lb=k)
    return p

frame = sk.sweep(build, {"k": range(20)}, workers=int(sys.argv[1]), out="runs")
print(frame["objective"].to_list())
"""


@pytest.mark.parametrize(("stop", "workers"), [(signal.SIGKILL, 1), (signal.SIGINT, 1), (signal.SIGINT, 0)])
def test_a_stopped_sweep_leaves_no_worker_and_resumes_without_repeats(tmp_path, stop, workers):
    def calls():
        log = tmp_path / "calls"
        return [tuple(map(int, line.split())) for line in log.read_text().splitlines()] if log.exists() else []

    def stored_cases():
        return set(pl.scan_parquet(folder).collect()["k"]) if any(folder.iterdir()) else set()

    folder = tmp_path / "runs"
    command = [sys.executable, "-c", SCRIPT, str(workers)]
    with subprocess.Popen(command, cwd=tmp_path, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as process:
        try:
            wait_for(lambda: 12 in dict(calls()))
            # What was finished before the long case is stored while that runs.
            wait_for(lambda: not workers or stored_cases() == set(dict(calls())) - {12})
            process.send_signal(stop)
            printed, complaint = process.communicate(timeout=60)
        finally:
            process.kill()
    wait_for(lambda: not is_running(calls()[-1][1]))
    stored = stored_cases()
    assert stored == set(dict(calls())) - {12}
    if stop == signal.SIGINT:
        assert f"interrupted after {len(stored)} of 20" in complaint and printed.startswith("[0.0, 1.0")

    (tmp_path / "calls").unlink()
    (tmp_path / "again").touch()
    finished = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=60)
    assert finished.stdout.strip() == str([float(k) for k in range(20)])
    assert stored and sorted(k for k, _ in calls()) == sorted(set(range(20)) - stored)


def test_parts_share_one_schema_though_outputs_change_type_and_errors_can_be_retried(tmp_path, monkeypatch):
    monkeypatch.setattr("saiteki.sweeps.recorder.MOST_WAITING", 1)
    broken, built = {0}, []

    def build(k):
        built.append(k)
        return floor_at(None if k in broken else k)

    outputs = {
        "number": lambda result: int(result.objective) if result.objective < 15 else result.objective + 0.5,
        "items": lambda result: [] if result.objective < 15 else [1, 0.5],
        "record": lambda result: {"a": 1} if result.objective < 15 else {"b": "x", "a": 0.5},
        "any": lambda result: [1] if result.objective < 15 else 2,
    }
    keywords = {"grid": {"k": range(30)}, "outputs": outputs, "workers": 0}
    folder = tmp_path / "deep" / "runs"
    frame = sk.sweep(build, out=folder, **keywords)
    assert frame.row(1)[-4:] == (1.0, [], {"a": 1.0, "b": None}, "[1]")
    assert frame.row(29)[-4:] == (29.5, [1.0, 0.5], {"a": 0.5, "b": "x"}, "2")
    assert len(list(folder.iterdir())) > 2 and list(folder.parent.iterdir()) == [folder]
    assert pl.scan_parquet(folder).sort("case_index").drop("case_index").collect().equals(frame)
    assert sk.sweep(build, **keywords).drop("seconds").equals(frame.drop("seconds"))

    broken.clear()
    built.clear()
    assert sk.sweep(build, out=folder, lazy=True, **keywords).collect().equals(frame) and not built
    assert sk.sweep(build, out=folder, retry_errors=True, **keywords)["objective"].to_list() == list(range(30))
    assert built == [0] and pl.scan_parquet(folder).collect().height == 30


def test_a_folder_of_anything_else_is_refused_and_left_alone(tmp_path):
    def run(out=tmp_path / "runs", k=(1, 2), build=floor_at, **keywords):
        return sk.sweep(build, {"k": k}, out=out, workers=0, **keywords)

    assert "another sweep is writing" in run(build=lambda k: run())["error"][0]
    part = tmp_path / "runs" / "part-000000.parquet"
    before = part.read_bytes()
    for keywords, message in [
        ({"k": [2, 1]}, "other cases"),
        ({"seed": 1}, "other solver options"),
        ({"outputs": ["x"], "retry_errors": True}, "other outputs"),
        ({"out": tmp_path}, "'runs' is no part of a sweep"),
        ({"out": part}, "cannot be used as the folder"),
    ]:
        with pytest.raises(sk.FileError, match=message):
            run(**keywords)
    assert part.read_bytes() == before
    part.write_bytes(before[:-20])
    with pytest.raises(sk.FileError, match="part-000000.parquet: is damaged"):
        run()
    pl.DataFrame({"k": [1]}).write_parquet(part, metadata={"saiteki_sweep": '{"version": 99}'})
    with pytest.raises(sk.FileError, match="version 99: upgrade"):
        run()


def test_a_folder_of_version_1_resumes_from_its_stored_start(tmp_path):
    built = []

    def build(k, label):
        built.append(k)
        return floor_at(k)

    folder = shutil.copytree(SAMPLE, tmp_path / "runs")
    grid = {"k": [1, 2.5, 3, 4], "label": ["東京"]}
    frame = sk.sweep(build, grid, out=folder, workers=0, warm_start=True, presolve=False, outputs=["iterations"])
    assert built == [3, 4]
    assert frame.select("objective", "iterations").rows() == [(1, 1), (2.5, 0), (3, 0), (4, 0)]
