"""Figures of results, notebook display, the files that `saiteki plot` reads, and start points."""

import json
import pickle
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import polars as pl
import pytest

import saiteki as sk
from saiteki import cli as command
from saiteki.compat import midaco
from saiteki.plots import charts, sources, tables

pytest.importorskip("plotly")
SAMPLES = Path(__file__).parent / "samples"
MARKUP = "<b>$a$ & %{x}</b>"


def knapsack(integer=1):
    random = np.random.default_rng(0)
    weights, values = random.integers(1, 50, (3, 15)), random.integers(10, 90, 15)
    limits = {"row_upper": weights.sum(1) / 2, "lb": 0, "ub": 1}
    return sk.Problem.from_matrices(c=-values, A=weights, integrality=[integer] * 15, **limits)


def front(count, **options):
    def function(x):
        return [float(((x - corner) ** 2).sum()) for corner in np.eye(4)[:count]], [x[0] - 0.1]

    return sk.minimize(function, [(0, 1)] * 4, n_objectives=count, n_inequalities=1, max_evals=600, **options)


def project(name="cut"):
    job = sk.Element(value=[name, "weld", "check"])
    work = sk.Activity(job, {name: 3, "weld": 4, "check": 0})
    p = sk.Problem()
    p += sk.CompletionTime(work)
    p += sk.ResourceRequire(work, "crew", {name: 2, "weld": 1})
    p += sk.ResourceCapacity("crew", 2)
    p += work[name] < work["weld"]
    return p


def test_a_tree_search_shows_its_bounds_over_time():
    result = knapsack().solve(threads=1)
    objective, bound = result.plot().data
    assert (objective.name, bound.name, objective.line.shape) == ("objective", "bound", "hv")
    assert list(objective.y) == result.history["objective"].drop_nulls().to_list()
    assert bound.y[-1] == result.bound
    assert result.plot("bounds", axes="nodes").layout.xaxis.title.text == "nodes"


def test_a_poor_first_solution_does_not_flatten_the_gap():
    history = pl.DataFrame({"seconds": [0, 1, 2], "objective": [1e6, 14.0, 12.0], "bound": [None, 10.0, 12.0]})
    assert charts.over_time(history, "seconds", ["objective", "bound"], [])["layout"]["yaxis"]["range"] == [11.5, 14.5]


def test_a_descent_shows_its_residuals():
    figure = knapsack(0).solve(method="higher").plot()
    assert {"objective", "dual_residual", "complementarity"} <= {trace.name for trace in figure.data}
    assert (figure.layout.xaxis.title.text, figure.layout.yaxis2.type) == ("iterations", "log")


def test_a_black_box_converges_over_all_its_evaluations(tmp_path):
    result = sk.minimize(lambda x: x @ x, [(-1, 2)] * 2, max_evals=300, history=tmp_path / "run.parquet")
    (line,) = pickle.loads(pickle.dumps(result)).plot().data
    assert (line.x[-1], line.y[-1]) == (300, result.objective)
    assert list(line.y) == sorted(line.y, reverse=True)


@pytest.mark.parametrize(("count", "kind"), [(2, "scatter"), (3, "scatter3d"), (4, "parcoords")])
def test_a_front_by_its_number_of_objectives(count, kind):
    result = front(count)
    points = result.plot(color="x1").data[0]
    assert points.type == kind
    assert list(points.dimensions[1].values if count == 4 else points.y) == result.pareto["f1"].to_list()
    points, compromise = result.plot(axes=["g0", "x2"]).data
    assert (list(points.x), compromise.y[0]) == (result.pareto["g0"].to_list(), result.x[2])
    assert result.plot("convergence").data[0].name == "progress"


def test_a_schedule_with_its_resources():
    bars, milestone, used, capacity = project().solve().plot().data
    assert (bars.base[:2], bars.x, milestone.y) == ((0, 3), (3, 4, 0), (2,))
    assert (used.x, used.y, set(capacity.y)) == ((0, 3, 3, 7), (2, 2, 1, 1), {2})


def test_every_other_result_has_a_figure(transport):
    result = transport.p.solve()
    assert list(result.plot("values").data[0].x) == result.x.tolist()
    x = sk.Variable(name="x")
    p = sk.Problem()
    p += x
    assert p.solve().plot().layout.title.text.startswith("unbounded")
    p += x >= 1, "low"
    p += x <= 0, "high"
    assert set(p.solve().plot().layout.yaxis.ticktext) == {"low", "high"}
    assert (
        "every point was bad" in sk.minimize(lambda x: np.nan, [(0, 1)], max_evals=5).plot().layout.annotations[0].text
    )
    assignment = sk.solve_qap(np.arange(9).reshape(3, 3), np.arange(9).reshape(3, 3))
    assert list(assignment.plot("values").data[0].y) == assignment.permutation.tolist()
    for method in ("wls", "wcsp", "aco"):
        result = knapsack().solve(method=method, time_limit=0.05, threads=1)
        assert result.plot().data[0].y[-1] == result.objective


def test_a_plot_that_cannot_be_made_says_why(transport):
    result = transport.p.solve()
    for keywords, message in [
        ({"kind": "pie"}, "kind takes"),
        ({"kind": "gantt"}, "has no schedule"),
        ({"color": "x"}, "takes no color"),
    ]:
        with pytest.raises(sk.OptionError, match=message):
            result.plot(**keywords)
    with pytest.raises(sk.LabelError, match="no column 'f9'"):
        front(2).plot(axes=["f0", "f9"])


def test_a_missing_plotly_is_one_line():
    code = "import sys; sys.modules['plotly'] = None; from saiteki.cli import main; sys.exit(main(['plot', 'a.json']))"
    run = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert run.returncode == 2
    assert re.fullmatch(r"saiteki: error: .*pip install plotly.*\n", run.stderr)


def test_notebook_display(transport):
    shown = transport.p._repr_html_()
    assert all(part in shown for part in ("6 variables", "plant (2) × market (3)", "demand", "&gt;="))
    shown = transport.p.solve()._repr_html_()
    assert all(part in shown for part in ("optimal", "153.675", "ship[Seattle,Chicago]", "dual"))
    assert "Pareto front" in front(2)._repr_html_()
    p = project(MARKUP)
    assert "<b>$" not in p._repr_html_() + p.solve()._repr_html_() + p.result.plot().layout.yaxis.ticktext[0]
    large = sk.Problem.from_matrices(c=np.ones(5000), lb=1)
    assert len(large._repr_html_() + large.solve()._repr_html_()) < 6000
    assert "0 variables" in sk.Problem()._repr_html_()


def test_written_results_and_frames_are_read(tmp_path):
    names = ["-a", "007", "# c", "total"]
    result = front(2, variable_names=names)
    result.write(tmp_path / "a.json")
    pareto, history, _ = sources.read(str(tmp_path / "a.json"))
    assert pareto.frame.equals(result.pareto)
    assert pareto.roles == history.roles == (["f0", "f1"], ["g0"], names)
    result.pareto.write_csv(tmp_path / "front.csv")
    result.pareto.write_parquet(tmp_path / "front.parquet")
    for name in ("front.csv", "front.parquet"):
        assert sources.read(str(tmp_path / name))[0].frame.equals(result.pareto)
    for name in ("a.json", "a.csv", "a.parquet"):
        result.write(tmp_path / name)
        assert sk.read_point(tmp_path / name) == dict(zip(names, result.x))


def test_evaluations_are_read_during_and_after_a_run(tmp_path):
    path, seen = tmp_path / "run.parquet", []
    result = front(
        2, history=path, objective_names=["cost", "mass"], callback=lambda _: seen.extend(sources.read(str(path)))
    )
    (whole,) = sources.read(str(path))
    assert whole.frame.drop("violation").equals(result.history)
    assert ((whole.frame["violation"] > 0) == (whole.frame["g0"] < -1e-3)).all()
    early = seen[len(seen) // 2]
    assert 0 < early.frame.height < 600
    assert early.frame.equals(whole.frame.head(early.frame.height))
    assert early.roles.objectives == whole.roles.objectives == ["cost", "mass"]
    assert [each.name for each in tmp_path.iterdir()] == ["run.parquet"]


def test_midaco_files_are_read(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    problem = {"o": 2, "n": 2, "ni": 0, "m": 1, "me": 0, "xl": [0, 0], "xu": [1, 1], "x": [1, 1]}
    problem["@"] = lambda x: ([x[0], 1 - x[0] + x[1]], [x[0] - 0.2])
    solution = midaco.run(problem, {"maxeval": 400, "maxtime": 60, "printeval": 100, "save2file": 1000})
    (history,) = sources.read("MIDACO_HISTORY.TXT")
    assert history.frame.shape == (400, 5)
    assert history.frame.row(0) == (1, 1, 0.8, 1, 1)
    pareto, chosen = sources.read("MIDACO_PARETOFRONT.TXT")
    assert list(chosen.frame.row(0)) == solution["f"] + solution["g"] + solution["x"]
    assert (pareto.frame["f0"] == pareto.frame["x0"]).all()
    for name in ("SOLUTION", "SCREEN", "PARETOFRONT"):
        assert list(sk.read_point(f"MIDACO_{name}.TXT").values()) == pytest.approx(solution["x"], abs=1e-14)
    text = Path("MIDACO_PARETOFRONT.TXT").read_text()
    Path("windows.txt").write_bytes(text.replace("\n", "\r\n").encode("utf-16"))
    assert sources.read("windows.txt")[0].frame.equals(pareto.frame)
    Path("cut.txt").write_text(text[:-60])
    with pytest.raises(sk.FileError, match=r"cut.txt, line \d+: .*O \+ M \+ N is 5"):
        sources.read("cut.txt")


def test_a_progress_file_grows_with_the_solve(tmp_path):
    path, heights = tmp_path / "log.csv", []
    result = knapsack().solve(progress_file=path, callback=lambda _: heights.append(pl.read_csv(path).height))
    assert heights == list(range(1, len(heights) + 1))
    with path.open("a") as stream:
        stream.write("9.9,-1")
    last = sources.read(str(path))[0].frame.row(-1, named=True)
    assert (last["objective"], last["bound"]) == (result.objective, result.bound)


def test_thinning_keeps_the_best_feasible_point():
    values = np.random.default_rng(0).random(10_000)
    frame = pl.DataFrame({"f0": values, "violation": (values < 0.5) * 1.0})
    rows = tables.kept_rows(tables.Table("history", frame, tables.Roles(["f0"])), 100)
    assert len(rows) <= 100
    assert {9_999, np.where(values < 0.5, 9, values).argmin()} <= set(rows)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "no points"),
        ('{"variables": ', "line 1: this is not valid JSON"),
        ('{"a": 1}', "neither a result"),
        ('{"variables": [1]}', "cannot be read"),
        ('{"format": "saiteki-point", "version": 9}', "upgrade"),
        ("PAR1 and no more", "cannot be read"),
        ("some\nwords\n", "no column of numbers"),
        ("# O M N\n 1 0 999999999\n1 2\n", "line 3"),
    ],
)
def test_a_bad_file_is_one_line(content, message, tmp_path, capsys):
    (tmp_path / "bad").write_text(content)
    assert command.main(["plot", str(tmp_path / "bad")]) == 2
    assert re.fullmatch(f"saiteki: error: .*bad.*{message}.*\n", capsys.readouterr().err)


def test_a_written_result_starts_a_model(tmp_path, capsys):
    best = knapsack().solve()
    best.write(tmp_path / "best.json")
    p = knapsack()
    p.write(tmp_path / "model.mps")
    p.set_start(tmp_path / "best.json")
    assert p.solve().history.select("source", "objective").row(0) == ("start", best.objective)
    words = ["solve", "model.mps", "--start", "best.json", "--progress-file", "log.csv"]
    assert command.main([str(tmp_path / word) if "." in word else word for word in words]) == 0
    assert pl.read_csv(tmp_path / "log.csv").select("source", "objective").row(0) == ("start", best.objective)


def test_starts_by_name():
    n, colour = sk.IntegerVariable([1, 2], lb=0, ub=5, name="n"), sk.DiscreteVariable(domain=["red", "blue"], name="c")
    p = sk.Problem()
    p += n[1] + n[2] + sk.Boolean(colour == "red")
    p.set_start({"c": "blue", "n[2]": 4})
    assert (colour.init, n[2].init) == (1, 4)
    with pytest.raises(sk.LabelError, match="names 'm'"):
        p.set_start({"m": 1})
    with pytest.raises(sk.ModelError, match="'c' cannot be 'green'"):
        p.set_start({"n[2]": 1, "c": "green"})
    assert n[2].init == 4
    with pytest.raises(sk.LabelError, match="no value for 'x1'"):
        sk.AntColony([(0, 1)] * 2, x0={"x0": 1})


def test_the_stored_formats_of_version_one_are_read():
    assert sk.read_point(SAMPLES / "point-1.json") == {"x0": 0.25, "x1": 0.5}
    assert sources.read(str(SAMPLES / "evaluations-1.parquet.rows"))[0].frame.rows() == [
        (1, 0.75, -0.25, 0.25, 0.5, 0.25)
    ]
    assert json.loads((SAMPLES / "result-1.json").read_text())["plot"]["version"] == 1
    assert [table.name for table in sources.read(str(SAMPLES / "result-1.json"))][::2] == ["schedule", "solution"]


def test_modules_load_in_any_order_and_the_command_stays_light():
    """A sweep's worker and an unpickled problem import `modeling.problem` before the package's public names."""
    code = "import sys, saiteki.cli; assert 'numpy' not in sys.modules; import saiteki.modeling.problem"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
