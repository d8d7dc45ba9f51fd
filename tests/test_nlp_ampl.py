"""AMPL's files and solver protocol, against the real Pyomo."""

import gzip
import json
import shutil
import sys
from pathlib import Path

import pytest

import saiteki as sk

DISC = Path(__file__).resolve().parent.parent / "fuzz" / "samples" / "nl" / "disc.nl"


@pytest.fixture
def pyo():
    return pytest.importorskip("pyomo.environ")


@pytest.fixture
def solver(pyo, tmp_path):
    if sys.platform == "win32":
        pytest.skip("the command is wrapped in a shell script")
    command = tmp_path / "saiteki"
    command.write_text(f'#!/bin/sh\nexec "{sys.executable}" -m saiteki "$@"\n')
    command.chmod(0o755)
    return pyo.SolverFactory("asl:saiteki", executable=str(command))


def diet(pyo, sense):
    m = pyo.ConcreteModel()
    m.x = pyo.Var(["bread", "milk", "豆"], bounds=(0, 10))
    sign = 1 if sense == "minimize" else -1
    m.cost = pyo.Objective(expr=sign * (2 * m.x["bread"] + 3 * m.x["milk"] + 9 * m.x["豆"]), sense=getattr(pyo, sense))
    m.energy = pyo.Constraint(expr=4 * m.x["bread"] + 2 * m.x["milk"] + m.x["豆"] >= 8)
    m.protein = pyo.Constraint(expr=(6, m.x["bread"] + 3 * m.x["milk"] + 2 * m.x["豆"], 20))
    m.dual, m.rc = pyo.Suffix(direction=pyo.Suffix.IMPORT), pyo.Suffix(direction=pyo.Suffix.IMPORT)
    return m


@pytest.mark.parametrize("sense", ["minimize", "maximize"])
def test_a_linear_model_has_the_value_and_duals_of_highs(pyo, solver, sense):
    pytest.importorskip("highspy")
    ours, theirs = diet(pyo, sense), diet(pyo, sense)
    assert pyo.check_optimal_termination(solver.solve(ours))
    pyo.SolverFactory("appsi_highs").solve(theirs)

    def figures(m):
        return [pyo.value(m.cost), m.dual[m.energy], m.dual[m.protein], m.rc[m.x["豆"]]]

    assert figures(ours) == pytest.approx(figures(theirs))


def test_the_plain_name_finds_the_command_and_solves_integer_and_unbounded_programs(pyo, solver, tmp_path, monkeypatch):
    pytest.importorskip("highspy")
    monkeypatch.setenv("PATH", str(tmp_path), prepend=":")
    named, ours, theirs = pyo.SolverFactory("saiteki"), diet(pyo, "maximize"), diet(pyo, "maximize")
    for m in (ours, theirs):
        m.x.domain = pyo.Integers
    del theirs.dual, theirs.rc
    assert pyo.check_optimal_termination(named.solve(ours))
    pyo.SolverFactory("appsi_highs").solve(theirs)
    assert pyo.value(ours.cost) == pytest.approx(pyo.value(theirs.cost))
    ours.windfall = pyo.Var()
    ours.cost.expr += ours.windfall
    assert named.solve(ours, load_solutions=False).solver.termination_condition == "unbounded"


def test_a_nonlinear_model_with_named_expressions_and_options(pyo, solver):
    m = pyo.ConcreteModel()
    m.x, m.y = pyo.Var(initialize=1), pyo.Var(initialize=1)
    m.norm = pyo.Expression(expr=m.x**2 + m.y**2)
    m.goal = pyo.Objective(expr=m.x * m.y + pyo.log(m.norm), sense=pyo.maximize)
    m.disc = pyo.Constraint(expr=m.norm <= 8)
    m.dual = pyo.Suffix(direction=pyo.Suffix.IMPORT)
    results = solver.solve(m, options={"method": "lipm", "time_limit": 60}, symbolic_solver_labels=True)
    assert pyo.check_optimal_termination(results)
    assert [m.x.value, m.y.value, m.dual[m.disc]] == pytest.approx([2, 2, 0.5 + 1 / 8])
    m.x.value = 0.1
    assert solver.solve(m, options={"iteration_limit": 1}).solver.termination_condition == "maxIterations"


def test_integers_ordered_sets_and_statuses(pyo, solver):
    m = pyo.ConcreteModel()
    m.x, m.n = pyo.Var(range(3), bounds=(0, 4)), pyo.Var(domain=pyo.Integers, bounds=(0, 9))
    m.goal = pyo.Objective(expr=sum(pyo.cosh(m.x[j] - j) for j in range(3)) + (m.n - 2.7) ** 2)
    m.one = pyo.SOSConstraint(var=m.x, sos=1)
    assert pyo.check_optimal_termination(solver.solve(m))
    assert [m.x[1].value, m.x[2].value, m.n.value] == pytest.approx([0, 2, 3], abs=1e-5)
    m.never = pyo.Constraint(expr=m.x[0] + m.n >= 99)
    assert solver.solve(m, load_solutions=False).solver.termination_condition == "infeasible"


def test_names_come_from_the_files_beside_it(tmp_path):
    (tmp_path / "disc.NL.gz").write_bytes(gzip.compress(DISC.read_bytes()))
    (tmp_path / "disc.col").write_text("x\ny['a b']\n個数\n", encoding="utf-8")
    (tmp_path / "disc.row").write_text("disc\nlink\ngain\n")
    result = sk.read(tmp_path / "disc.NL.gz").solve()
    assert result.variables["name"].to_list() == ["x", "y['a b']", "個数"]
    assert result.constraints["name"].to_list() == ["disc", "link"]
    (tmp_path / "disc.col").write_text("x\n")
    with pytest.warns(sk.SaitekiWarning, match="disc.col.*1 names for 3"):
        sk.read(tmp_path / "disc.NL.gz")


def test_the_command_line(cli, tmp_path):
    assert json.loads(cli("solve", DISC, "--json").stdout)["status"] == "optimal"
    shutil.copy(DISC, tmp_path)
    assert cli(tmp_path / "disc", "-AMPL", "seed=1").returncode == 0
    assert (tmp_path / "disc.sol").read_text().splitlines()[-1] == "objno 0 0"
    for words, cause in [(["disc", "sed=1"], "did you mean 'seed'"), (["none"], "none.nl"), ([], "needs the stub")]:
        run = cli(*words, "-AMPL", cwd=tmp_path)
        assert (run.returncode, cause in run.stderr) == (2, True)


def test_public_problems_reach_their_values(data):
    for name, value in [("hs071", 17.014017), ("hs089", 1.3626568), ("hs109", 5326.85133), ("catena", -23077.74628)]:
        assert sk.read(data / "nlp" / f"{name}.nl.gz").solve().objective == pytest.approx(value, rel=1e-5)
