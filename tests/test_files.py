"""Model files through Python and the command line. The parsers' own tests are in Rust."""

import csv
import gzip
import sys
from pathlib import Path

import numpy as np
import pytest

import saiteki as sk

SAMPLES = Path(__file__).resolve().parent.parent / "fuzz" / "samples"
PLANT = SAMPLES / "mps" / "plant.mps"


def assert_same_arrays(first, second):
    first, second = first.to_matrices(), second.to_matrices()
    for name in ("c", "lb", "ub", "row_lower", "row_upper", "integrality", "constant", "type"):
        assert np.array_equal(first[name], second[name]), name
    assert (first["A"] != second["A"]).nnz == 0


@pytest.mark.parametrize("name", ["a.mps", "a.QPS", "a.lp", "a.Lp.GZ"])
def test_convert_keeps_the_model(name, cli, tmp_path):
    run = cli("convert", PLANT, tmp_path / name)
    assert (run.returncode, run.stderr) == (0, "")
    assert_same_arrays(sk.read(tmp_path / name), sk.read(PLANT))


def test_labels_with_spaces_are_renamed_with_a_warning(transport, tmp_path):
    with pytest.warns(sk.SaitekiWarning, match=r"is written as 'supply\(Seattle\)'"):
        transport.p.write(tmp_path / "transport.lp")
    assert " ship(San_Diego,Topeka)" in (tmp_path / "transport.lp").read_text()
    assert_same_arrays(sk.read(tmp_path / "transport.lp"), transport.p)


def test_an_ambiguous_encoding_warns_until_it_is_named(tmp_path):
    path = tmp_path / "factory.mps"
    path.write_bytes((SAMPLES / "mps" / "hessian.mps").read_text("utf-8").encode("cp932"))
    with pytest.warns(sk.SaitekiWarning, match="read as Shift_JIS"):
        assert sk.read(path).name == "工場"
    assert sk.read(path, encoding="cp932").name == "工場"


def test_the_objective_row_is_a_keyword_of_read():
    problem = sk.read(SAMPLES / "mps" / "extensions.mps", objective_row="spare")
    with pytest.raises(sk.FileError, match="the objective 'cap' is not an N row"):
        sk.read(SAMPLES / "mps" / "extensions.mps", objective_row="cap")
    assert problem._model().objective_names() == ["spare"]


def test_a_bad_file_gets_status_2_and_one_line(cli, tmp_path):
    path = tmp_path / "bad.mps"
    path.write_text(PLANT.read_text().replace("5.25", "5,25"))
    run = cli("solve", path)
    assert (run.returncode, run.stdout, run.stderr.count("\n")) == (2, "", 1)
    assert "bad.mps:15: '5,25' is not a number" in run.stderr


def test_a_soft_constraint_is_refused_by_name(tmp_path):
    x = sk.Variable(name="x")
    problem = sk.Problem()
    problem += x >= 1, "wish", sk.SoftConstraint(weight=2)
    with pytest.raises(sk.UnsupportedError, match="cannot hold soft constraints, such as 'wish'"):
        problem.write(tmp_path / "soft.mps")
    assert list(tmp_path.iterdir()) == []


@pytest.mark.skipif(sys.platform != "linux", reason="needs a cap on the address space, and sparse files")
@pytest.mark.parametrize(
    ("size", "cause"),
    [(None, "expands beyond the limit"), (4 << 30, "line exceeds the limit"), (17 << 30, "limit of 16 GiB")],
)
def test_refusals_hold_under_a_memory_cap(size, cause, cli, tmp_path):
    import resource

    path = tmp_path / "huge.lp"
    with open(path, "wb") as file:
        if size is None:
            file.write(gzip.compress(b"+ x\n" * 2**18) * 8192)
        else:
            file.truncate(size)
    run = cli("solve", path, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (2**30, 2**30)))
    path.unlink()
    assert run.returncode == 2 and cause in run.stderr


NL_HEADER = "g3 1 1 0\n {0} {0} 1 0 0\n 0 0\n 0 0\n 0 0 0\n 0 0 0 1\n 0 0 0 0 0\n {0} 0\n 0 0\n 0 0 0 0 {0}\n"
HUGE_PROJECT = (SAMPLES / "psplib" / "single.sm").read_text().replace(":  5", ":  999999999999")


@pytest.mark.skipif(sys.platform != "linux", reason="needs a cap on the address space")
@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [
        ("a.dat", "65535\n1 2 3\n", "but the file has 3"),
        ("a.rcp", "999999999999 999999999999\n1 2 3\n", "the file ends where a capacity should be"),
        ("a.sm", HUGE_PROJECT, "declares 999999999999 jobs"),
        ("a.nl", NL_HEADER.format(2_000_000_000), "a.nl"),
        ("nuopt.prm", None, "exceeds the limit"),
    ],
    ids=lambda value: str(value)[:9],
)
def test_a_declared_size_allocates_nothing(name, text, cause, cli, tmp_path):
    import resource

    with open(tmp_path / name, "w") as file:
        file.truncate(4 << 30) if text is None else file.write(text)
    words = ["solve", name] if text else ["nuopt", PLANT]
    run = cli(*words, cwd=tmp_path, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (2**30, 2**30)))
    (tmp_path / name).unlink()
    assert run.returncode == 2 and cause in run.stderr


@pytest.mark.filterwarnings("ignore::saiteki.errors.SaitekiWarning")
def test_our_engines_solve_every_public_dialect_file_to_its_reference(data):
    found, expected = {}, {}
    with open(data / "formats" / "reference.csv", encoding="utf-8") as file:
        for row in csv.DictReader(file):
            result = sk.read(data / "formats" / row["file"]).solve(threads=1, time_limit=100, iis=False)
            # The listed value of lpsolve-ex1sos ignores the ordered set.
            value = "-9" if row["file"].startswith("lpsolve-ex1sos") else row["objective"]
            found[row["file"]] = (result.status, result.objective if value else None)
            expected[row["file"]] = (row["status"], pytest.approx(float(value), rel=1e-6, abs=1e-6) if value else None)
    assert found == expected and len(found) == len(list((data / "formats").glob("*.gz")))


def test_no_break_spaces_separate_the_words_of_an_nl_file(tmp_path):
    plain = SAMPLES / "nl" / "disc.nl"
    (tmp_path / "disc.nl").write_text(plain.read_text().replace(" ", "\u00a0"), encoding="utf-8")
    assert sk.read(tmp_path / "disc.nl")._model().__getnewargs__() == sk.read(plain)._model().__getnewargs__()


def test_an_option_of_mps_files_warns_on_another_format(tmp_path):
    sk.Problem.from_matrices(c=[1], A=[[1]], row_lower=1).write(tmp_path / "model.lp")
    with pytest.warns(sk.SaitekiWarning, match="'rhs_set' has no effect"):
        sk.read(tmp_path / "model.lp", rhs_set="other")
