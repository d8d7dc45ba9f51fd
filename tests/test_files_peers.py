"""What we read and write, held against HiGHS and SCIP."""

import csv
import gzip
import json
import random
import subprocess
import sys
import warnings
from pathlib import Path

import numpy as np
import pytest
from scipy import sparse

import saiteki as sk

pytestmark = pytest.mark.filterwarnings("ignore::saiteki.SaitekiWarning")

SAMPLES = Path(__file__).resolve().parent.parent / "fuzz" / "samples"
FORMATS = {"mps": "free.mps", "fixed_mps": "fixed.mps", "lp": "model.lp"}
AWKWARD_WORDS = r"""
    x+ x- x_ 東京 ｺｽﾄ é 1 2e1 e1 E . - *a $a a$ a:1 a\b a/b ;a a;b #a (a) a<b a^2 a,b 'MARKER' MARKER
    end Bounds st s.t. free inf inflow nancy min subject to gen semi sos init prob S1 RHS BND RANGES NAME name
    ROWS COLUMNS ENDATA OBJSENSE QUADOBJ QSECTION MAX obj c0 x0 x~upper exactly8 ninechars
"""
AWKWARD_NAMES = [*AWKWARD_WORDS.split(), "a b", "a  b", " a", "東 京", "ship[San Diego,Topeka]", "long" * 100]


def highs_optimum(path):
    import highspy

    solver = highspy.Highs()
    for name, value in [("output_flag", False), ("threads", 1), ("mip_rel_gap", 0.0)]:
        solver.setOptionValue(name, value)
    if solver.readModel(path) == highspy.HighsStatus.kError:
        return "unreadable"
    solver.run()
    status = solver.modelStatusToString(solver.getModelStatus()).lower()
    return solver.getObjectiveValue() if status == "optimal" else status


def scip_optimum(path):
    import pyscipopt

    solver = pyscipopt.Model()
    solver.hideOutput()
    try:
        solver.readProblem(path)
    except OSError:
        return "unreadable"
    solver.optimize()
    return solver.getObjVal() if solver.getStatus() == "optimal" else solver.getStatus()


PEERS = {"highspy": highs_optimum, "pyscipopt": scip_optimum}


def optima(peer, paths):
    """The optimal value or the status of each file, from a process of the peer's own."""
    run = subprocess.run([sys.executable, __file__, peer, *map(str, paths)], capture_output=True, timeout=600)
    assert run.returncode == 0, run.stderr
    return json.loads(run.stdout.splitlines()[-1])


def written(problem, stem, formats=FORMATS):
    paths = [stem.with_name(f"{stem.name}-{FORMATS[name]}") for name in formats]
    for name, path in zip(formats, paths):
        problem.write(path, format=name)
    return paths


def agrees(found, expected):
    return found == (expected if isinstance(expected, str) else pytest.approx(expected, rel=1e-5, abs=1e-5))


def random_problem(seed, names):
    """A small MILP with every shape of bound and row, and its optimum from the arrays alone."""
    from scipy import optimize

    draw = random.Random(seed)
    count = 6
    point = np.array([draw.randint(-3, 3) for _ in range(count)])
    lower, upper = point - draw.choices([0, 1, 2], k=count), point + draw.choices([0, 1, 3], k=count)
    integer = draw.choices([0, 1], k=count)
    matrix = np.array([draw.choices([0, 0, 1, -1, 2.5, -0.3], k=count) for _ in range(5)])
    low, high = (np.round(matrix @ point + s * np.array(draw.choices([0, 0.7, 4, np.inf], k=5)), 6) for s in (-1, 1))
    costs, sign = np.array(draw.choices([0, 1, -2, 0.25], k=count)), draw.choice([1, -1])
    rows = optimize.LinearConstraint(matrix, low, high)
    best = optimize.milp(sign * costs, constraints=rows, integrality=integer, bounds=optimize.Bounds(lower, upper))

    problem = sk.Problem(type=min if sign == 1 else max)
    labels, x = draw.sample(names, count + 6), []
    for j in range(count):
        # A bound that is left off the variable goes into a row.
        lb, ub = (bound if draw.random() < 0.7 else None for bound in (lower[j], upper[j]))
        x.append((sk.IntegerVariable if integer[j] else sk.Variable)(lb=lb, ub=ub, name=labels.pop()))
        problem += sk.Between(lower[j] if lb is None else -99, x[j], upper[j] if ub is None else 99)
    problem += sum(cost * variable for cost, variable in zip(costs, x)) - 7.5, labels.pop()
    for row, least, most in zip(matrix, low, high):
        problem += sk.Between(least, sum(value * variable for value, variable in zip(row, x)), most), labels.pop()
    return problem, sign * best.fun - 7.5


@pytest.fixture(params=PEERS)
def peer(request):
    pytest.importorskip(request.param)
    return request.param


def test_peers_read_random_models_with_awkward_names_to_the_same_optimum(peer, tmp_path):
    cases = {}
    for seed in range(20):
        problem, optimum = random_problem(seed, AWKWARD_NAMES)
        cases |= dict.fromkeys(written(problem, tmp_path / str(seed)), optimum)
    assert [(path, found) for path, found in zip(cases, optima(peer, cases)) if not agrees(found, cases[path])] == []


def test_peers_read_our_extensions_to_the_same_optimum(peer, tmp_path):
    cases = dict.fromkeys(written(sk.read(SAMPLES / "lp" / "plant.lp"), tmp_path / "plant"), 142.0)
    if peer == "pyscipopt":
        cases |= dict.fromkeys(written(sk.read(SAMPLES / "lp" / "extensions.lp"), tmp_path / "extensions"), -10.0)
    assert optima(peer, cases) == pytest.approx(list(cases.values()), abs=1e-5)


def test_public_dialect_files_reach_their_reference_through_our_reader_and_writers(peer, data, tmp_path):
    cases = {}
    with open(data / "formats" / "reference.csv", encoding="utf-8") as file:
        for row in csv.DictReader(file):
            problem = sk.read(data / "formats" / row["file"])
            is_beyond_highs = "HiGHS" in row["origin"].partition("(")[2]
            is_slow = problem._model().row_count > 500
            if not is_slow and not (peer == "highspy" and is_beyond_highs):
                expected = float(row["objective"]) if row["objective"] else row["status"]
                if row["file"].startswith("lpsolve-ex1sos"):
                    # The listed value ignores the ordered set, whose members SCIP skips in that spelling.
                    expected = -9.0
                cases |= dict.fromkeys(written(problem, tmp_path / row["file"], ["mps", "lp"]), expected)
    assert [(path, found) for path, found in zip(cases, optima(peer, cases)) if not agrees(found, cases[path])] == []


def differences_from_highs(path, scratch):
    """The names of the arrays on which HiGHS's reading of a file differs from ours."""
    highspy = pytest.importorskip("highspy")
    plain = scratch / ("model.lp" if ".lp" in path.suffixes else "model.mps")
    plain.write_bytes(gzip.decompress(path.read_bytes()))
    solver = highspy.Highs()
    solver.setOptionValue("output_flag", False)
    solver.setOptionValue("small_matrix_value", 1e-12)
    if solver.readModel(str(plain)) == highspy.HighsStatus.kError:
        return ["unreadable"]
    model, ours = solver.getModel(), sk.read(path).to_matrices()
    lp, count = model.lp_, model.lp_.num_col_
    if ours["A"].shape != (lp.num_row_, count):
        return ["shape"]
    vectors = {"c": lp.col_cost_, "lb": lp.col_lower_, "ub": lp.col_upper_, "constant": lp.offset_}
    vectors |= {"row_lower": lp.row_lower_, "row_upper": lp.row_upper_}
    vectors["integrality"] = [int(kind) for kind in lp.integrality_] or np.zeros(count)
    differing = [name for name, theirs in vectors.items() if not np.array_equal(ours[name], theirs)]
    matrices = {
        "A": sparse.csc_matrix((lp.a_matrix_.value_, lp.a_matrix_.index_, lp.a_matrix_.start_), ours["A"].shape)
    }
    if (hessian := model.hessian_).dim_:
        lower = sparse.csc_matrix((hessian.value_, hessian.index_, hessian.start_), (count, count))
        matrices["Q"] = lower + sparse.tril(lower, -1).T
    return differing + [name for name, theirs in matrices.items() if (abs(ours[name] - theirs).data > 1e-12).any()]


def test_small_public_files_give_the_arrays_that_highs_reads(data, tmp_path):
    folders = ["netlib", "netlib-infeasible", "miplib3", "miplib-modern", "maros-meszaros"]
    paths = [path for name in folders for path in (data / name).glob("*.gz") if path.stat().st_size < 20_000]
    differences = {path.name: differences_from_highs(path, tmp_path) for path in paths}
    assert len(differences) > 20 and {name: found for name, found in differences.items() if found} == {}


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    print("\n" + json.dumps([PEERS[sys.argv[1]](path) for path in sys.argv[2:]]))
