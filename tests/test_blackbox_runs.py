"""How a black box is run: in parallel, with failures, with checkpoints and with its history on disk."""

import os
import pickle
import signal
import subprocess
import sys
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import polars as pl
import pytest

import saiteki as sk

SAMPLES = Path(__file__).parent / "samples"
RUN = {"bounds": [(-5, 5)] * 3, "integrality": [0, 0, 1], "n_inequalities": 1, "max_evals": 300, "block_size": 6}


def make_function(shift=1.25):
    """A closure, which takes a point or a block of them."""
    return lambda x: (np.square(x - shift).sum(-1), x[..., 0] - 2)


def trace(result):
    return result.improvements.drop("seconds").rows(), result.evaluations


def failing_at(call, error, function=None):
    calls, function = iter(range(1, 10**9)), function or make_function()

    def failing(x):
        if next(calls) == call:
            raise error
        return function(x)

    return failing


@pytest.fixture(scope="module")
def serial():
    return trace(sk.minimize(make_function(), **RUN))


@pytest.mark.parametrize("how", [{"vectorized": True}, {"workers": 2}, {"workers": 3, "vectorized": True}])
def test_the_answer_does_not_depend_on_how_a_block_is_evaluated(how, serial):
    assert trace(sk.minimize(make_function(), **RUN, **how)) == serial


@pytest.mark.parametrize("make", [ThreadPoolExecutor, lambda size: ProcessPoolExecutor(size, get_context("spawn"))])
def test_an_executor_runs_a_closure_and_stays_open(make, serial):
    with make(2) as executor:
        assert trace(sk.minimize(make_function(), **RUN, executor=executor)) == serial
        assert executor.submit(abs, -1).result() == 1


def test_a_dask_client_makes_every_call_even_at_equal_points(tmp_path, monkeypatch):
    distributed = pytest.importorskip("distributed")
    # Dask would find this machine's address by pointing a socket at an outside host.
    monkeypatch.setattr("distributed.utils._get_ip", lambda *_, **__: "127.0.0.1")
    local = {"processes": False, "n_workers": 1, "threads_per_worker": 2, "dashboard_address": "127.0.0.1:0"}

    def function(x, log=tmp_path / "calls"):
        with open(log, "a") as file:
            file.write(".")
        return x[0]

    with distributed.Client(**local) as client:
        result = sk.minimize(function, [(0, 1)], [1], max_evals=24, block_size=8, executor=client)
    assert result.objective == 0 and (tmp_path / "calls").read_text() == "." * 24


@pytest.mark.parametrize("how", [{}, {"workers": 2}])
def test_an_exception_carries_the_best_result_or_marks_a_bad_point(how):
    def function(x):
        if x[0] > 4:
            raise ZeroDivisionError("too far")
        return -x[0]

    with pytest.raises(ZeroDivisionError, match="too far") as caught:
        sk.minimize(function, [(0, 5)], x0=[[1], [2]], **how)
    assert caught.value.result.objective <= -2
    result = sk.minimize(function, [(0, 5)], on_error="skip", max_evals=400, **how)
    assert result.objective == pytest.approx(-4, abs=0.01) and "ZeroDivisionError('too far')" in result.message


def test_a_worker_that_dies_is_reported_or_replaced():
    keywords = {"bounds": [(0, 1)], "x0": [0.5], "workers": 2, "max_evals": 6}
    with pytest.raises(sk.SaitekiError, match="exit status 7"):
        sk.minimize(lambda x: os._exit(7), **keywords)
    result = sk.minimize(lambda x: os._exit(7) if x[0] == 0.5 else x[0], on_error="skip", **keywords)
    assert result.status == "feasible" and result.evaluations == 6


def test_a_time_limit_does_not_wait_for_a_call_and_keeps_those_that_finished():
    with ThreadPoolExecutor(2) as executor:
        keywords = {"x0": [[1], [0]], "executor": executor, "time_limit": 0.3}
        result = sk.minimize(lambda x: time.sleep(x[0]) or 5.0, [(0, 1)], **keywords)
    assert (result.reason, result.objective, result.evaluations) == ("time_limit", 5, 1)
    assert sk.minimize(lambda x: time.sleep(600), [(0, 1)], workers=2, time_limit=0.2).status == "no_solution"


def test_ctrl_c_and_a_callback_end_the_run_with_the_best_so_far(capsys):
    result = sk.minimize(failing_at(40, KeyboardInterrupt), **RUN, verbose=True)
    assert (result.reason, result.status, result.evaluations) == ("interrupted", "feasible", 39)
    assert "evaluations" in capsys.readouterr().err
    result = sk.minimize(make_function(), **RUN, callback=lambda progress: progress.objective is not None)
    assert result.reason == "interrupted" and result.history["objective"].drop_nulls().len() == 1


@pytest.mark.parametrize("call", [1, 4, 47, 200])
def test_a_resumed_run_equals_an_unbroken_one(call, tmp_path):
    whole = sk.minimize(make_function(), **RUN, history=tmp_path / "whole.parquet")
    files = {"checkpoint": tmp_path / "run.ckpt", "history": tmp_path / "run[1].parquet"}
    assert sk.minimize(failing_at(call, KeyboardInterrupt), **RUN, **files).history.height == call - 1
    resumed = sk.minimize(make_function(), **RUN, **files, vectorized=True)
    assert trace(resumed) == trace(whole) and resumed.history.equals(whole.history)
    assert len(os.listdir(tmp_path)) == 3


KILLED = """
import sys, time, saiteki as sk
def function(x):
    time.sleep(float(sys.argv[1]))
    return [x @ x, (x - 1) @ (x - 1)], [x[0] - 0.1]
result = sk.minimize(function, [(0, 1)] * 3, n_objectives=2, n_inequalities=1, max_evals=2000,
                     checkpoint=sys.argv[2], history=sys.argv[2] + ".parquet")
print(result.pareto.rows(), result.history.rows())
"""


def test_a_killed_run_ends_where_an_unbroken_one_does(tmp_path, monkeypatch, capsys):
    process = subprocess.Popen([sys.executable, "-c", KILLED, "0.002", tmp_path / "killed"])
    saves, deadline = set(), time.monotonic() + 120
    while len(saves) < 3 and process.poll() is None and time.monotonic() < deadline:
        saves |= {path.stat().st_mtime_ns for path in tmp_path.glob("killed")}
        time.sleep(0.05)
    process.kill()
    assert process.wait() != 0
    printed = []
    for name in ("killed", "unbroken"):
        monkeypatch.setattr("sys.argv", ["script", "0", str(tmp_path / name)])
        exec(KILLED, {})
        printed.append(capsys.readouterr().out)
    assert printed[0] == printed[1]


@pytest.mark.skipif(sys.platform == "win32", reason="needs signals")
def test_a_signal_ends_a_run_on_workers():
    def callback(progress):
        if progress.evaluations > 5:
            signal.raise_signal(signal.SIGINT)

    result = sk.minimize(lambda x: x[0], [(0, 1)], workers=2, time_limit=100, callback=callback)
    assert (result.reason, result.status) == ("interrupted", "feasible")


def test_a_finished_run_is_not_repeated_but_can_go_on(tmp_path):
    path = tmp_path / "run.ckpt"
    first = sk.minimize(make_function(), **RUN, checkpoint=path)
    again = sk.minimize(failing_at(1, AssertionError), **RUN, checkpoint=path, verify_checkpoint=False)
    assert trace(again) == trace(first)
    assert sk.minimize(make_function(), **RUN | {"max_evals": 450}, checkpoint=path).evaluations == 450


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"bounds": [(-5, 6)] * 3}, "other variables or bounds"),
        ({"n_inequalities": 0, "n_equalities": 1}, "other numbers"),
        ({"seed": 1}, "another seed"),
        ({"block_size": 2}, "another block size"),
        ({"accuracy": 0.1}, "other options"),
        ({"function": make_function(1.5)}, "other values"),
    ],
)
def test_a_checkpoint_of_another_problem_is_refused_and_kept(change, message, tmp_path):
    keywords = RUN | {"function": make_function(), "checkpoint": tmp_path / "run.ckpt"}
    sk.minimize(**keywords)
    stored = keywords["checkpoint"].read_bytes()
    with pytest.raises(sk.FileError, match=f"run.ckpt: .*another problem.*{message}"):
        sk.minimize(**keywords | change)
    assert keywords["checkpoint"].read_bytes() == stored


def test_a_foreign_newer_or_damaged_checkpoint_is_refused(tmp_path):
    path = tmp_path / "run.ckpt"
    sk.minimize(make_function(), **RUN, checkpoint=path)
    stored = path.read_bytes()
    spoilt = {
        b"notes": "not a saiteki colony",
        stored.replace(b"colony 1", b"colony 9"): "upgrade",
        stored[:-100]: "damaged",
        stored.replace(b"\xcb\xc0\x14", b"\xcb\xc0\x15", 1): "damaged",
    }
    for data, message in spoilt.items():
        path.write_bytes(data)
        with pytest.raises(sk.FileError, match=message):
            sk.minimize(make_function(), **RUN, checkpoint=path)


@pytest.mark.parametrize("keyword", ["checkpoint", "history"])
def test_a_missing_folder_is_reported_before_the_first_call(keyword, tmp_path):
    with pytest.raises(sk.FileError, match="missing"):
        sk.minimize(failing_at(1, AssertionError), **RUN, **{keyword: tmp_path / "missing" / "file"})


def test_the_stored_samples_of_version_1_still_run(tmp_path):
    (tmp_path / "run.ckpt").write_bytes((SAMPLES / "colony-1.ckpt").read_bytes())
    result = sk.minimize(make_function(), **RUN, checkpoint=tmp_path / "run.ckpt")
    assert result.evaluations == 300 and result.objective < 0.7
    colony = pickle.loads((SAMPLES / "colony-1.pickle").read_bytes())
    colony.tell(colony.pending**2)
    assert colony.result().pareto.height > 1


def test_the_history_file_holds_every_evaluation(tmp_path, monkeypatch):
    monkeypatch.setattr("saiteki.blackbox.journal.BATCH_NUMBERS", 120)
    result = sk.minimize(make_function(), **RUN, history=tmp_path / "all.parquet", variable_names=["a", "b", "c"])
    frame = pl.read_parquet(tmp_path / "all.parquet")
    assert frame.columns == ["evaluations", "f0", "g0", "a", "b", "c"] and frame.equals(result.history)
    assert frame["evaluations"].to_list() == list(range(1, 301))
    assert np.allclose(make_function()(frame.select("a", "b", "c").to_numpy()), frame.select("f0", "g0").to_numpy().T)


def test_a_damaged_history_is_reported_when_a_run_goes_on(tmp_path):
    files = {"checkpoint": tmp_path / "run.ckpt", "history": tmp_path / "all.parquet"}
    sk.minimize(make_function(), **RUN, **files)
    files["history"].write_bytes(b"PAR1 and no more")
    with pytest.raises(sk.FileError, match="lacks the 300 evaluations"):
        sk.minimize(make_function(), **RUN | {"max_evals": 400}, **files)
