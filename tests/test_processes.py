"""Ctrl-C, time limits, callbacks, threads, `fork` and the command line."""

import json
import os
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import saiteki as sk


def market_split(rows=6):
    """Easy to find points of, and far too hard to prove (Cornuejols and Dawande)."""
    weights = np.random.default_rng(0).integers(0, 100, (rows, 10 * rows))
    count, half = weights.shape[1], weights.sum(axis=1) // 2
    return sk.Problem.from_matrices(
        c=[0] * count + [1] * rows,
        A=np.hstack([weights, np.eye(rows)]),
        row_lower=half,
        row_upper=half,
        lb=0,
        ub=[1] * count + [None] * rows,
        integrality=[1] * count + [0] * rows,
    )


def test_a_time_limit_returns_the_best_so_far():
    result = market_split().solve(time_limit=0.5)
    assert (result.status, result.reason) == ("feasible", "time_limit")
    assert result.bound <= result.objective and result.seconds < 5


def test_a_time_out_with_no_point_is_no_solution():
    result = market_split().solve(time_limit=0)
    assert (result.status, result.reason, result.objective) == ("no_solution", "time_limit", None)


def test_a_callback_can_stop_the_solve():
    seen = []
    result = market_split().solve(threads=1, callback=lambda progress: seen.append(progress) or progress.improved)
    assert (result.status, result.reason) == ("feasible", "interrupted")
    assert result.objective <= next(progress.objective for progress in seen if progress.improved) + 1e-6


def test_a_failing_callback_keeps_the_answer():
    with pytest.raises(ZeroDivisionError) as caught:
        market_split().solve(callback=lambda progress: progress.improved and 1 / 0)
    assert caught.value.result.status == "feasible"


def test_progress_is_silent_off_a_terminal_unless_asked_for(capfd):
    market_split().solve(time_limit=0.2)
    assert capfd.readouterr() == ("", "")
    market_split().solve(time_limit=0.5, verbose=True)
    out, err = capfd.readouterr()
    assert not out and "objective" in err


def test_several_threads_solve_at_once():
    with ThreadPoolExecutor(4) as pool:
        objectives = list(pool.map(lambda _: market_split(2).solve(threads=2).objective, range(4)))
    assert objectives == [market_split(2).solve(threads=1).objective] * 4


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
@pytest.mark.filterwarnings("ignore:.*fork")
def test_a_forked_child_can_solve():
    expected = market_split(2).solve(threads=2).objective
    if (child := os.fork()) == 0:
        signal.alarm(60)
        os._exit(int(market_split(2).solve(threads=2).objective != expected))
    assert os.waitpid(child, 0)[1] == 0


@pytest.mark.skipif(sys.platform == "win32", reason="needs SIGINT")
def test_ctrl_c_prints_the_best_so_far(tmp_path):
    market_split().write(tmp_path / "hard.mps")
    command = [
        sys.executable,
        "-m",
        "saiteki",
        "solve",
        tmp_path / "hard.mps",
        "--json",
        "--verbose",
        "--time-limit=60",
    ]
    with subprocess.Popen(
        command,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
    ) as process:
        next(line for line in process.stderr if line.startswith("*"))
        process.send_signal(signal.SIGINT)
        sent = time.monotonic()
        answer = json.loads(process.communicate()[0])
    assert time.monotonic() - sent < 10
    assert (process.returncode, answer["status"], answer["reason"]) == (130, "feasible", "interrupted")


@pytest.mark.filterwarnings("ignore:.*is written as")
def test_the_command_solves_and_converts(transport, cli, tmp_path):
    transport.p.write(tmp_path / "model.mps")
    assert cli("convert", tmp_path / "model.mps", tmp_path / "model.LP.gz").returncode == 0
    run = cli("solve", tmp_path / "model.LP.gz", "--json", "--method", "simplex", "--set", "presolve=off")
    answer = json.loads(run.stdout)
    assert (run.returncode, run.stderr, answer["status"], answer["method"]) == (0, "", "optimal", "simplex")
    assert answer["objective"] == pytest.approx(153.675) and sum(answer["variables"].values()) == pytest.approx(900)
    run = cli("solve", tmp_path / "model.mps", "--output", tmp_path / "answer.csv")
    assert "153.675" in run.stdout and (tmp_path / "answer.csv").read_text().startswith("name,value")


def test_bad_input_gets_one_line_and_status_2(cli, tmp_path):
    (tmp_path / "bad.mps").write_text("NAME bad\nROWS\n N cost\nCOLUMNS\n x cost one\nENDATA\n")
    for arguments, message in [
        ([tmp_path / "bad.mps"], "bad.mps:5: "),
        ([tmp_path / "absent.mps"], "absent.mps: "),
        ([tmp_path / "bad.mps", "--set", "sead=1"], "did you mean 'seed'"),
        ([tmp_path / "bad.mps", "--time-limit", "soon"], "'time_limit' takes a number"),
        ([tmp_path / "bad.mps", "--output", tmp_path / "none" / "a.json"], "folder does not exist"),
    ]:
        run = cli("solve", *arguments)
        assert (run.returncode, run.stdout, run.stderr.count("\n")) == (2, "", 1)
        assert message in run.stderr


@pytest.mark.filterwarnings("ignore:.*is written as")
def test_the_command_imports_neither_numpy_nor_polars(transport, tmp_path):
    transport.p.write(tmp_path / "model.mps")
    script = "import sys, saiteki.cli; saiteki.cli.main(); sys.exit(bool({'numpy', 'polars'} & set(sys.modules)))"
    assert subprocess.run([sys.executable, "-c", script, "solve", tmp_path / "model.mps"], timeout=60).returncode == 0
