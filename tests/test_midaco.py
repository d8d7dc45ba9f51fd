"""Scripts written for MIDACO's Python gateway."""

import math
from pathlib import Path

import numpy as np
import pytest

from saiteki import ModelError
from saiteki.compat import midaco
from saiteki.compat.midaco import inputs


def example(x):
    f = [sum((value - wanted) ** 2 for value, wanted in zip(x, (1, 2, 3, 4))) + 1.23456789]
    return f, [x[0] - 1, x[1] - 1.333333333, x[2] - 2.666666666]


PROBLEM = {"@": example, "o": 1, "n": 4, "ni": 2, "m": 3, "me": 1, "xl": [1] * 4, "xu": [4] * 4, "x": [1] * 4}
TOY = {"o": 2, "n": 2, "ni": 0, "m": 0, "me": 0, "xl": [0, 0], "xu": [1, 1], "x": [0, 0]}
TOY["@"] = lambda x: ([x[0] ** 2 + x[1] ** 2, (x[0] - 1) ** 2 + (x[1] - 1) ** 2], [0.0])
OPTION = {"maxeval": 2000, "maxtime": 86400, "printeval": 0, "save2file": 0, "parallel": 0}


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def numbers(name):
    lines = Path(name).read_text().splitlines()
    return [[float(word) for word in line.split()] for line in lines if not line.startswith("#")]


def test_the_manuals_example_gives_its_printed_values(capsys):
    solution = midaco.run(PROBLEM, OPTION | {"printeval": 500, "save2file": 1}, b"any key")
    assert solution["iflag"] == 1 and solution["f"] == pytest.approx([1.23456789], abs=1e-10)
    assert solution["x"] == pytest.approx([1, 2, 3, 4], abs=1e-5) and len(solution["g"]) == 3
    screen = capsys.readouterr().out
    rows = [line.replace(",", " ").split() for line in screen.splitlines() if "F(X):" in line]
    assert [row[1] for row in rows] == ["1", "500", "1000", "1500", "2000"]
    assert rows[0][3:] == ["F(X):", "15.23456789", "VIO:", "2.000000"]
    assert "MAXEVAL REACHED" in screen and "MIDACO" not in screen and "LICENSE" not in screen
    assert Path("MIDACO_SCREEN.TXT").read_text() == screen
    saved = Path("MIDACO_SOLUTION.TXT").read_text()
    assert saved.count("INFEASIBLE  ( G < 0 )") == 2 and saved.endswith("_XU\n")


def test_silence_writes_nothing_and_one_evaluation_is_the_start(capsys):
    solution = midaco.run(PROBLEM, OPTION | {"maxeval": 1})
    assert (solution["iflag"], solution["x"], solution["f"]) == (2, [1] * 4, [15.23456789])
    assert capsys.readouterr() == ("", "") and not list(Path().iterdir())


@pytest.mark.parametrize(
    ("option", "feasible", "infeasible"),
    [({"param3": 2}, 7, 2), ({"param4": 1}, 3, 4), ({"param5": 200}, 5, 6), ({"maxtime": 0, "param1": 5}, 1, 2)],
)
def test_the_flag_tells_how_the_run_ended(option, feasible, infeasible):
    assert midaco.run(PROBLEM, OPTION | option)["iflag"] == feasible
    assert midaco.run(PROBLEM | {"@": lambda x: ([0], [9, 9, 9])}, OPTION | option)["iflag"] == infeasible


@pytest.mark.parametrize(
    ("change", "iflag"),
    [
        *[({"parallel": -1}, 100), ({"o": 0}, 101), ({"n": 0}, 102), ({"ni": -1}, 103), ({"ni": 5}, 104)],
        *[({"m": -1}, 105), ({"me": -1}, 106), ({"me": 4}, 107), ({"x": [math.nan] * 4}, 201)],
        *[({"xl": [math.nan] * 4}, 202), ({"xu": [math.nan] * 4}, 203), ({"x": [0] * 4}, 204), ({"x": [5] * 4}, 205)],
        *[({"xu": [0] * 4}, 206), ({"x": [1.5] * 4}, 881), ({"xl": [0.5] * 4}, 882), ({"xu": [4.5] * 4}, 883)],
        *[({"param1": -1}, 301), ({"param2": -1}, 302), ({"param3": 1e100}, 303), ({"param4": -1}, 304)],
        *[({"param5": math.inf}, 305), ({"param6": 1.5}, 306), ({"param7": -1}, 307), ({"param8": 101}, 308)],
        *[({"param7": 2, "param8": 3}, 309), ({"param7": 2}, 310), ({"param8": 2}, 311), ({"param9": 1e100}, 312)],
        *[({"param10": 1e99}, 321), ({"param10": 0.5}, 322), ({"param11": 0.6}, 331), ({"param5": 0.5}, 347)],
        *[({"param5": 9.6}, 348), ({"param12": 1.5}, 350), ({"o": 2, "param12": 3}, 350), ({"param13": 4}, 351)],
        *[({"param13": 1.5}, 352), ({"param9": math.nan}, 399), ({"param13": 3}, 402)],
    ],
)
def test_bad_input_gets_its_flag(change, iflag, capsys):
    assert midaco.run(PROBLEM | change, OPTION | change)["iflag"] == iflag
    assert f"IFLAG = {iflag}" in capsys.readouterr().err


def test_what_has_no_flag_is_raised():
    with pytest.raises(ModelError, match=r"problem\['xu'\] has 1 entries"):
        midaco.run(PROBLEM | {"xu": [4]}, OPTION)


def test_warnings_do_not_stop_the_run(capsys):
    problem = PROBLEM | {"xu": [1, 4, 4, 4], "@": lambda x: ([math.nan], [0] * 3) if x == [1] * 4 else example(x)}
    assert midaco.run(problem, OPTION | {"printeval": 1000})["iflag"] == 1
    screen = capsys.readouterr().out
    assert "IFLAG = 71" in screen and "IFLAG = 81" in screen


@pytest.mark.parametrize(
    ("option", "expected"),
    [
        ({"param5": 333.0025}, {"stall_evals": 333, "stall_tolerance": 0.0025}),
        ({"param6": -1000}, {"focus": 1000, "fresh_restarts": False}),
        ({"param10": -500}, {"pareto_size": 500, "pareto_monitored": False}),
        ({"param12": 0.420011}, {"balance": [4, 2, 0, 0, 1, 1], "whole_front": True}),
        ({"param12": -0.15}, {"balance": [1, 5, 0, 0, 0, 0], "whole_front": False}),
        ({"param12": 2}, {"balance": [0, 1, 0, 0, 0, 0]}),
        ({"param13": 3, "maxeval": 999_999_999}, {"character": "all_different", "max_evals": None}),
    ],
)
def test_signs_and_digits_become_options(option, expected):
    keywords = inputs.keywords(inputs.read(PROBLEM | {"o": 6}, OPTION | option))
    assert {name: keywords[name] for name in expected} == expected


def test_the_pareto_and_history_files_hold_the_points():
    solution = midaco.run(TOY, OPTION | {"save2file": 50, "param10": 30})
    assert solution["f"] == pytest.approx([0.5, 0.5], abs=0.01)
    sizes, highlighted, *front = numbers("MIDACO_PARETOFRONT.TXT")
    assert sizes == [2, 0, 2, len(front)] == [2, 0, 2, 30]
    assert highlighted == solution["f"] + solution["x"] and highlighted in front
    sizes, *history = numbers("MIDACO_HISTORY.TXT")
    assert sizes == [2, 0, 2] and len(history) == 50
    assert all(np.allclose(row[:2], TOY["@"](row[2:])[0]) for row in history)


def test_a_parallel_history_counts_blocks():
    assert midaco.run(TOY, OPTION | {"maxeval": 101, "save2file": 10, "parallel": 2})["iflag"] == 1
    assert len(numbers("MIDACO_HISTORY.TXT")) == 1 + 20
