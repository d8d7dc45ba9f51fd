"""Quadratic assignment through the Python interface and QAPLIB files."""

import gzip
import itertools
import json
import shutil
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest

import saiteki as sk


def instance(size, seed=0):
    return np.random.default_rng(seed).integers(-3, 10, (3, size, size))


def branching():
    """The root bound does not settle it."""
    return instance(11, 2)


def sample():
    """The problem of the stored checkpoint."""
    return np.fromfunction(lambda k, i, j: (i * (3 + k) + j * j * (5 + k) + i * j) % 11, (2, 11, 11))


def value(flow, distance, linear, p):
    p = np.asarray(p)
    return (flow * distance[np.ix_(p, p)]).sum() + linear[np.arange(len(p)), p].sum()


@pytest.mark.parametrize("bound", ["auto", "newton_bracket", "admm", "gilmore_lawler"])
@pytest.mark.parametrize("scale", [1, 0.37])
def test_answers_and_bounds_agree_with_enumeration(bound, scale):
    matrices = instance(6) * scale
    optimum = min(value(*matrices, p) for p in itertools.permutations(range(6)))
    result = sk.solve_qap(*matrices, bound=bound)
    assert (result.status, result.method) == ("optimal", "qap")
    assert result.objective == pytest.approx(optimum) == value(*matrices, result.permutation)
    assert sk.qap_bound(*matrices, bound=bound, iteration_limit=300) <= optimum + 1e-9


def test_a_model_of_this_form_is_recognised():
    flow, distance, linear = instance(7)
    i, k = sk.Element(value=range(7)), sk.Element(value=range(7))
    site = sk.Element(value=list("abcdefg"))
    f, d = sk.Parameter(index=(i, k), value=flow), sk.Parameter(index=(site, site), value=distance)
    x = sk.DiscreteVariable(index=i, domain=site)
    p = sk.Problem(type=max)
    p += sk.Sum(f[i, k] * d[x[i], x[k]]) + sk.Sum(sk.Parameter(index=(i, site), value=linear)[i, x[i]]) + 3
    p += sk.AllDifferent(x[i], i)
    result = p.solve()
    assert (result.method, result.status) == ("qap", "optimal")
    assert result.objective == 3 - sk.solve_qap(-flow, distance, -linear).objective


def test_a_large_problem_falls_back_and_says_so():
    result = sk.solve_qap(*instance(40), iteration_limit=3000, start=range(40))
    assert (result.status, result.reason) == ("feasible", "iteration_limit")
    assert result.bound < result.objective and "tabu search" in result.message


def test_a_checkpoint_resumes_and_refuses_another_problem(tmp_path):
    path, matrices = tmp_path / "tree", branching()
    whole = sk.solve_qap(*matrices, bound="gilmore_lawler")
    stopped = sk.solve_qap(*matrices, bound="admm", checkpoint=path, node_limit=1)
    assert (stopped.reason, stopped.nodes) == ("node_limit", 1)
    resumed = sk.solve_qap(*matrices, checkpoint=path)
    assert (resumed.status, resumed.objective) == ("optimal", whole.objective) and resumed.nodes > 1
    with pytest.raises(sk.FileError, match="another problem"):
        sk.solve_qap(*instance(11, 1), checkpoint=path)
    path.write_bytes(path.read_bytes()[:-9])
    with pytest.raises(sk.FileError, match="damaged"):
        sk.solve_qap(*matrices, checkpoint=path)


def test_a_checkpoint_of_format_1_still_resumes(tmp_path):
    path = shutil.copy(Path(__file__).parent / "samples" / "qap-1.checkpoint", tmp_path)
    flow, distance = sample()
    result = sk.solve_qap(flow, distance, checkpoint=path)
    assert (result.status, result.objective) == ("optimal", sk.solve_qap(flow, distance).objective) and result.nodes > 1


def test_nodes_can_be_farmed_out_and_survive_a_broken_executor():
    matrices = branching()
    expected = sk.solve_qap(*matrices).objective
    with ThreadPoolExecutor(2) as pool:
        assert sk.solve_qap(*matrices, bound="admm", executor=pool).objective == expected
    with pytest.warns(sk.SaitekiWarning, match="executor failed"):
        assert sk.solve_qap(*matrices, bound="admm", executor=pool).objective == expected


def test_qaplib_files(tmp_path, cli):
    path = tmp_path / "tiny.dat"
    path.write_text("3\n\n0 5 2\n5 0 3\n2 3 0\n\n0 8 15\n8 0 13 15 13 0\n")
    assert json.loads(cli("solve", path, "--json").stdout)["objective"] == 218
    assert sk.read(path).solve().permutation.tolist() == [0, 1, 2]
    for text, message in [
        ("3\n1 2\n3", ":3: two matrices of size 3"),
        ("2\n1 x", ":2: .*'x'"),
        ("99999999", ":1: the size"),
    ]:
        path.write_text(text)
        with pytest.raises(sk.FileError, match=message):
            sk.read(path)


def test_the_root_bound_of_nug12(data):
    assert sk.read(data / "qaplib" / "nug12.dat.gz").solve().objective == 578

    flow, distance = np.array(
        gzip.decompress((data / "qaplib" / "nug12.dat.gz").read_bytes()).split()[1:], float
    ).reshape(2, 12, 12)
    assert 567 <= sk.qap_bound(flow, distance, iteration_limit=1200) <= 568


@pytest.mark.parametrize(
    "arguments, message",
    [
        (([[1, 2]], [[1, 2]]), "flow has shape"),
        ((np.eye(2), np.eye(3)), r"distance has shape \(3, 3\), but flow"),
        ((np.eye(2), np.eye(2), [[0, np.nan], [0, 0]]), r"linear\[0, 1\] is NaN"),
    ],
)
def test_bad_matrices_are_named(arguments, message):
    with pytest.raises(sk.ModelError, match=message):
        sk.solve_qap(*arguments)


def test_auto_proves_a_small_problem_whose_flows_form_a_path(tmp_path):
    random = np.random.default_rng(0)
    flow, distance = np.diag(random.integers(1, 50, 13), 1), random.integers(1, 50, (14, 14))
    (tmp_path / "path.dat").write_text(" ".join(map(str, [14, *flow.ravel(), *distance.ravel()])))
    result = sk.read(tmp_path / "path.dat").solve()
    assert (result.method, result.status) == ("qap", "optimal")
