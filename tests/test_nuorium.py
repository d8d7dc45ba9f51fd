"""`saiteki nuopt` and the .sol file, against the worked examples of Nuorium Optimizer's manual."""

import random
import re
import subprocess
import sys
from pathlib import Path

import pytest

import saiteki as sk
from saiteki.cli import main

ROOT = Path(__file__).resolve().parent.parent
#: The linear program of chapter 3.
EXAMPLE = """\
NAME          example1
ROWS
 N  f
 L  g1
 L  g2
 L  g3
COLUMNS
    x1        f                   -3   g1                   1
    x1        g2                   2   g3                   2
    x2        f                   -2   g1                   1
    x2        g3                   1
    x3        f                   -4   g1                   2
    x3        g2                   2   g3                   3
RHS
    b         g1                   4   g2                   5
    b         g3                   7
ENDATA
"""
INTEGER = EXAMPLE.replace("ENDATA", "BOUNDS\n" + "".join(f" UI B x{j} 9\n" for j in (1, 2, 3)) + "ENDATA")
#: The model of sections 2.9 and 3.5.
CONFLICT = """min
 f: x + y + z
st
 a: x - 2 y >= 0
 b: 2 z - x >= -1
 c: y - z >= 2
 d: x - z >= 0
 e: y >= 0
 g: z >= 0
bounds
 x free
 y free
 z free
end
"""
LABELS = """\
NAME sets
ROWS
 N cost
 N profit
 L cap
COLUMNS
 x cost 1 profit -2
 x cap 1
RHS
 low cap 5
 high cap 9
RANGES
 wide cap 4
 narrow cap 1
BOUNDS
 UP loose x 20
 UP tight x 3
ENDATA
"""


def keys(text):
    return dict(re.findall(r"^([A-Z(][A-Z_#/().sec]+) +(\S.*)$", text, re.MULTILINE))


def parts(text):
    """The numbered lines of each part of a solution file, as words after the number."""
    pieces = re.split(r"^%% ([A-Z_]+)$", text, flags=re.MULTILINE)
    return {
        title: [line.split()[2:] for line in body.splitlines() if line[1:2] == "#"]
        for title, body in zip(pieces[1::2], pieces[2::2])
    }


@pytest.fixture
def nuopt(tmp_path, monkeypatch, capsys):
    """Runs the command in an empty folder, and gives the keys on the screen."""
    monkeypatch.chdir(tmp_path)

    def run(model, *settings, name="ex1.mps", flags=(), status=0):
        Path(name).write_text(model, encoding="utf-8")
        if settings:
            Path("nuopt.prm").write_text("\n".join(["begin", *settings, "end", ""]), encoding="utf-8")
        found = main(["nuopt", *flags, name])
        run.out, run.err = capsys.readouterr()
        assert found == status, run.err
        return keys(run.out)

    return run


def saved(result, folder):
    result.write(folder / "answer.sol")
    return (folder / "answer.sol").read_text(encoding="utf-8")


def test_the_screen_of_section_6_1(nuopt):
    shown = nuopt(EXAMPLE)
    titles = ["About Saiteki", "Reading MPS file: ex1.mps", "Problem and Algorithm", "Progress", "Result"]
    assert re.findall(r"^\[(.*)\]$", nuopt.out, re.MULTILINE) == titles
    expected = """MPS_FILE_NAME ex1.mps PROBLEM_NAME(TITLE) example1 ROWS 4 COLUMNS 3 NONZEROS 11 OBJECTIVE f RHS b
    NUMBER_OF_VARIABLES 3 NUMBER_OF_FUNCTIONS 4 PROBLEM_TYPE MINIMIZATION METHOD HIGHER_ORDER STATUS OPTIMAL
    VALUE_OF_OBJECTIVE -10.5 SOLUTION_FILE ex1.sol"""
    assert shown.items() >= set(re.findall(r"(\S+)\s+(\S+)", expected))
    order = "STATUS VALUE_OF_OBJECTIVE ITERATION_COUNT FUNC_EVAL_COUNT FACTORIZATION_COUNT RESIDUAL ELAPSED_TIME(sec.)"
    assert list(shown)[-8:-1] == order.split()
    assert float(shown["RESIDUAL"]) < 1e-8 and int(shown["FACTORIZATION_COUNT"]) > 0
    assert re.search(r"<iteration begin>\nres=\d.*\n<iteration end>", nuopt.out)
    assert nuopt.err == "" and "NTT" not in nuopt.out and "Nuorium" not in nuopt.out


@pytest.mark.parametrize(
    ("method", "title", "count"),
    [
        ("higher", "HIGHER_ORDER", "FACTORIZATION_COUNT"),
        ("simplex", "SIMPLEX", "SIMPLEX_PIVOT_COUNT"),
        ("dual_simplex", "DUAL_SIMPLEX", "SIMPLEX_PIVOT_COUNT"),
        ("hsimplex", "HSIMPLEX", "SIMPLEX_PIVOT_COUNT"),
        ("asqp", "ACTIVE_SET_QP", "SIMPLEX_PIVOT_COUNT"),
        ("lipm", "LINE_SEARCH_IPM", "FACTORIZATION_COUNT"),
        ("bfgs", "BFGS_LINE_SEARCH", "FACTORIZATION_COUNT"),
        ("tipm", "TRUST_REGION_IPM", "FACTORIZATION_COUNT"),
        ("lsqp", "LINE_SEARCH_SQP", "ITERATION_COUNT"),
        ("tsqp", "TRUST_REGION_SQP", "ITERATION_COUNT"),
    ],
)
def test_the_solution_file_of_chapter_3(method, title, count, nuopt):
    nuopt(EXAMPLE, f"method:{method}")
    text = Path("ex1.sol").read_text()
    head, found = keys(text), parts(text)
    assert "%% RESULT OF NUOPT #1" in text and list(found) == ["VARIABLES", "FUNCTIONS", "BOUNDS", "CONSTRAINTS"]
    assert (head["METHOD"], head["STATUS"]) == (title, "OPTIMAL") and int(head[count]) > 0
    assert float(head["RESIDUAL"]) < 1e-6
    lines = found["VARIABLES"] + found["FUNCTIONS"]
    assert [line[0] for line in lines] == ["x1", "x2", "x3", "f", "g1", "g2", "g3"]
    assert [float(line[1]) for line in lines] == pytest.approx([2.5, 1.5, 0, -10.5, 4, 5, 6.5], abs=1e-6)
    assert [line[2] for line in lines] == ["FREE", "FREE", "LOWER", "FREE", "UPPER", "UPPER", "FREE"]
    assert [float(line[3]) for line in lines if line[0] != "f"] == pytest.approx([2.5, 1.5, 0, 0, 0, 0.5], abs=1e-6)
    lines = found["BOUNDS"] + found["CONSTRAINTS"]
    assert [float(line[-1]) for line in lines] == pytest.approx([0, 0, 1, 0, -2, -0.5, 0], abs=1e-6)
    assert [" ".join(line[:-1]) for line in lines[2:5]] == ["[ 0 <= x3 ]", "[ OBJECTIVE (MINIMIZE) ]", "[ g1 <= 4 ]"]


def test_the_integer_example_of_section_3_1(nuopt):
    shown = nuopt(INTEGER)
    expected = {"(#INTEGER/DISCRETE)": "3", "METHOD": "SIMPLEX", "STATUS": "OPTIMAL", "VALUE_OF_OBJECTIVE": "-10"}
    assert shown.items() >= (expected | {"PARTIAL_PROBLEM_COUNT": "1"}).items()
    assert "RESIDUAL" not in shown and "#sol" in nuopt.out and nuopt.err == ""


def test_higher_solves_the_relaxation_and_says_so(nuopt):
    shown = nuopt(INTEGER, "method:higher")
    assert (shown["STATUS"], shown["VALUE_OF_OBJECTIVE"]) == ("NON_OPTIMAL", "-10.5")
    assert shown["ERROR_TYPE"] == "(NUOPT 14) integrality is violated."
    assert nuopt(INTEGER, "method:higher", "cross:on")["VALUE_OF_OBJECTIVE"] == "-10"


def test_the_iis_of_sections_2_9_and_3_5(nuopt):
    shown = nuopt(CONFLICT, name="sample.lp")
    expected = {"ERROR_TYPE": "(NUOPT 11) infeasible.", "DETECTED_IIS_SIZE": "3", "(#IIS_RELATED_VAR)": "3"}
    assert shown.items() >= (expected | {"INFEASIBILITY_OF_IIS": "1.5", "STATUS": "NON_OPTIMAL"}).items()
    text = Path("sample.sol").read_text()
    members = re.findall(r"^#(\d) +(\w) +(INFS)? *: (\S+)\n +<= 0 \( *(\S+)\)", text, re.MULTILINE)
    assert [member[:4] for member in members] == [
        ("2", "a", "", "-1*x+2*y"),
        ("3", "b", "", "-1+1*x-2*z"),
        ("4", "c", "INFS", "2-1*y+1*z"),
    ]
    assert [float(member[4]) for member in members] == pytest.approx([0, 0, 1.5], abs=1e-9)
    x, y, z = (float(line[1]) for line in parts(text)["VARIABLES"])
    assert [2 * y - x, x - 2 * z - 1, 2 - y + z] == pytest.approx([0, 0, 1.5], abs=1e-9)
    assert [line[0] for line in parts(text)["FUNCTIONS"]] == ["a", "b", "c"]
    assert "DETECTED_IIS_SIZE" not in nuopt(CONFLICT, "param:iis = off", name="sample.lp")


def test_a_nonlinear_conflict_has_no_iis(nuopt):
    shown = nuopt("min\n x + y\nst\n a: x^2 + y^2 <= 1\n b: x + y >= 3\nend\n", name="disc.lp")
    expected = {"ERROR_TYPE": "(NUOPT 11) infeasible.", "NO_IIS_FOUND_BY": "NON_LINEARLITY"}
    assert shown.items() >= (expected | {"(#NONLINEAR_CONSTR.)": "1"}).items()


def test_the_nonlinear_example_of_section_2_9_is_not_declared_infeasible(nuopt):
    """The manual calls it so, but (-10, 6, 4) is valid."""
    rows = " x^2 - 2 y^2 >= 0\n z - x >= -1\n y - z >= 2\n x + y + z >= 0\n"
    shown = nuopt(f"min\n x + y + z\nst\n{rows}bounds\n x free\n y free\n z free\nend\n", name="a.lp")
    assert shown["STATUS"] == "OPTIMAL" or "not proved" in shown["ERROR_TYPE"]


def test_the_models_of_sections_6_4_and_6_5(nuopt):
    """Both are unbounded as the manual gives them."""
    linear = (
        "MIN\n2x1 + 3x2\nSUBJECTTO\nx1 + x4 = 4\n-x1 + x2 - 0.5x3 <= 10\nx2 + 0.25x3 >= 2\nBOUND\n{}\nGEN\nx2\nEND\n"
    )
    assert nuopt(linear.format("x1 < -2"), name="a.lp")["ERROR_TYPE"] == "(NUOPT 13) unbounded."
    assert nuopt(linear.format("-7 < x1 < -2"), name="a.lp")["VALUE_OF_OBJECTIVE"] == "-14"
    quadratic = (
        "NAME SAMPLE\nROWS\n E R1\n L R2\n G R3\n N C\nCOLUMNS\n X1 R1 1. R2 1.\n X1 C 4.\n X2 R2 2. R3 1.\n"
        " X3 R2 -1. R3 1.\n X3 C -1.\n X4 R1 1.\nRHS\n B R1 4. R2 10.\n B R3 2.\nBOUNDS\n LO BND1 X1 3.\n"
        " LO BND1 X2 1.\n UP BND1 X2 4.\n{}HESSIAN\n X2 X2 2.\n R2\n X1 X2 1.\nINITIAL\n X1 4.\n X2 2.\nENDATA\n"
    )
    assert re.match(r"\(NUOPT (13|29)\)", nuopt(quadratic.format(""))["ERROR_TYPE"])
    shown = nuopt(quadratic.format(" UP BND1 X3 5.\n"))
    assert (shown["METHOD"], shown["STATUS"]) == ("TRUST_REGION_IPM", "OPTIMAL")
    assert float(shown["VALUE_OF_OBJECTIVE"]) == pytest.approx(8)


@pytest.mark.parametrize(
    ("name", "expected"),
    [("ex1", "ex1.sol"), ("ex1.4.mps", "ex1.4.sol"), ("samples.d/ex1", "ex1.sol"), ("例.MPS.gz", "例.sol")],
)
def test_the_naming_rule_of_section_6_2(name, expected, nuopt):
    Path(name).parent.mkdir(exist_ok=True)
    assert nuopt(EXAMPLE, name=name)["SOLUTION_FILE"] == expected
    assert [str(path) for path in Path().rglob("*.sol")] == [expected]


def test_output_can_be_renamed_or_silenced(nuopt):
    nuopt(EXAMPLE, "output:mode = silent", "output:name = _NULL_")
    assert (nuopt.out, list(Path().glob("*.sol"))) == ("", [])
    assert nuopt(EXAMPLE, "output:name = my out")["SOLUTION_FILE"] == "my out.sol"
    assert nuopt(EXAMPLE, "output:name = nowhere/out")["STATUS"] == "OPTIMAL" and "(NUOPT 25)" in nuopt.out


def test_the_model_is_never_overwritten(nuopt):
    nuopt(EXAMPLE, name="ex1.sol")
    assert Path("ex1.sol").read_text() == EXAMPLE and "(NUOPT 25)" in nuopt.out


def test_a_flag_overrules_the_extension(nuopt):
    assert nuopt(CONFLICT, flags=["-lp"])["LP_FILE_NAME"] == "ex1.mps"
    spaced = EXAMPLE.replace("x1 ", "x 1")
    assert nuopt(spaced, name="a.lp", flags=["-fix-mps"])["VALUE_OF_OBJECTIVE"] == "-10.5"
    nuopt(spaced, flags=["-free-mps"], status=2)
    assert "(MPS FILE 4) Syntax error in COLUMNS section." in nuopt.out


@pytest.mark.parametrize(
    ("settings", "value"),
    [
        (["minimize"], "1"),
        (["maximize"], "5"),
        (["mpsfile:rhs = high"], "5"),
        (["mpsfile:ran = narrow"], "4"),
        (["mpsfile:obj = profit"], "-10"),
        (["mpsfile:bou = tight", "maximize"], "3"),
    ],
)
def test_the_labels_and_the_sense_of_section_5_4(settings, value, nuopt):
    assert nuopt(LABELS, *settings)["VALUE_OF_OBJECTIVE"] == value


@pytest.mark.parametrize(
    ("model", "setting", "message"),
    [
        (LABELS, "mpsfile:rhs = no", "(MPS FILE 13) Specified rhs: no not found."),
        (LABELS, "mpsfile:bou = no", "(MPS FILE 11) Specified bound: no not found."),
        (LABELS, "mpsfile:ran = no", "(MPS FILE 15) Specified range data: no not found."),
        (LABELS, "mpsfile:obj = no", "(MPS FILE 12) Specified objective: no not found."),
        (LABELS.replace("x cap", "x cup"), "", "(MPS FILE 2) Undefined row name: cup."),
        (LABELS.replace("N profit", "N cost"), "", "(MPS FILE 10) row: cost appeared more than once."),
        (LABELS.replace("loose x", "loose y"), "", "(MPS FILE 21) Undefined column name: y in BOUNDS section."),
        (LABELS.replace("UP loose", "UQ loose"), "", "(MPS FILE 28) Unknown bound specification UQ"),
        (LABELS.replace("RANGES", "SETS"), "", "(MPS FILE 30) Unsupported section. SETS"),
        (LABELS.replace("ENDATA", ""), "", "(MPS FILE 32) Invalid mps file."),
        (CONFLICT.replace(">= 2", ">= >"), "", "(LP FILE 4) Syntax error."),
        (CONFLICT.replace("bounds", "max"), "", "(LP FILE 6) The order of sections is wrong."),
        (EXAMPLE, "method:wcsp", "(NUOPT 73) Continuous Variable x1 cannot be included in model for wcsp."),
        ("min\n x^2\nst\n x^2 + y^2 <= 1\nend\n", "method:higher", "(NUOPT 28) higher-order method is only for LP."),
        ("min\n x^2\nst\n x^2 + y^2 <= 1\nend\n", "method:simplex", "(NUOPT 15) SIMPLEX misapplied"),
        ("min\n x^2 - 2 y^2\nst\n x + y <= 1\nend\n", "method:asqp", "(NUOPT 150) asqp misapplied to nonconvex QP"),
    ],
)
def test_bad_input_gets_the_number_of_appendix_a_and_our_own_cause(model, setting, message, nuopt):
    nuopt(model, setting, name="a.lp" if model.startswith("min") else "a.mps", status=2)
    assert message in nuopt.out and nuopt.err.splitlines()[-1].startswith("saiteki: error: ")


def test_a_missing_model(nuopt, capsys):
    assert main(["nuopt", "absent.mps"]) == 2
    assert "(MPS FILE 1) Failed to open mps file: absent.mps." in capsys.readouterr().out


def knapsacks():
    draw = random.Random(1)

    def row():
        return " + ".join(f"{draw.randint(100, 999)} x{j}" for j in range(40))

    rows = "".join(f" {row()} <= 10000\n" for _ in range(8))
    return f"max\n {row()}\nst\n{rows}binary\n {' '.join(f'x{j}' for j in range(40))}\nend\n"


@pytest.mark.parametrize(
    ("model", "settings", "number"),
    [
        (knapsacks(), ["branch:maxnod = 1"], 17),
        (knapsacks(), ["branch:maxintsol = 1"], 37),
        (knapsacks(), ["branch:objTarget = 5000"], 23),
        (knapsacks(), ["branch:relgaptol = 0.3"], 45),
        (knapsacks(), ["branch:gaptol = 3000"], 45),
        (knapsacks(), ["branch:cutoff = 1e6"], 16),
        (knapsacks(), ["crit:maxtim = 1e-9"], 22),
        (EXAMPLE, ["crit:maxitn = 1"], 10),
        (EXAMPLE, ["crit:maxitn = 0", "method:tsqp"], 40),
        (EXAMPLE, ["crit:maxtim = 1e-9"], 39),
        (EXAMPLE, ["crit:maxtim = 1e-9", "method:simplex"], 190),
        (EXAMPLE, ["maximize", "mpsfile:rhs = b"], None),
        ("min\n x\nst\n 2 x + 2 y = 1\ngeneral\n x y\nend\n", [], 16),
        ("min\n x\nst\n x + y >= 1\nbounds\n 3 <= x <= 2\nend\n", [], 5),
        ("min\n x\nst\n x + y >= 1\nbounds\n 0.2 <= x <= 0.8\ngeneral\n x\nend\n", [], 5),
    ],
    ids=lambda value: "model" if isinstance(value, str) else str(value),
)
def test_each_ending_has_its_number(model, settings, number, nuopt):
    shown = nuopt(model, *settings, name="a.mps" if model.startswith("NAME") else "a.lp")
    assert shown["STATUS"] == ("NON_OPTIMAL" if number else "OPTIMAL")
    assert number is None or shown["ERROR_TYPE"].startswith(f"(NUOPT {number}) ")
    assert keys(Path("a.sol").read_text()).get("ERROR_TYPE") == shown.get("ERROR_TYPE")


@pytest.mark.parametrize(("method", "number"), [("wcsp", 133), ("wls", 182)])
def test_a_heuristic_ends_normally_or_in_error(method, number, nuopt):
    shown = nuopt(INTEGER, f"method:{method}", "crit:maxitn = 200")
    assert (shown["STATUS"], shown["VALUE_OF_OBJECTIVE"], shown["PENALTY"]) == ("NORMAL", "-10", "0")
    assert "(hard/soft) penalty= 0/0" in nuopt.out
    odd = "min\n x\nst\n x + y = 1\n y + z = 1\n x + z = 1\nbinary\n x y z\nend\n"
    shown = nuopt(odd, name="a.lp")
    assert (shown["STATUS"], shown["ERROR_TYPE"]) == ("ERROR", f"(NUOPT {number}) no feasible solution found")
    assert [line[1] for line in parts(Path("a.sol").read_text())["WCSP_PENALTY"]] == ["HARD"]


def test_penalties_are_listed_by_tier(tmp_path):
    x = sk.IntegerVariable(lb=0, ub=9, name="x")
    shift = sk.DiscreteVariable(domain=["day", "night"], name="shift")
    p = sk.Problem()
    p += x == 5, "fixed"
    p += shift == "night", "late"
    p += sk.Between(1, x, 2), "range", sk.SoftConstraint(weight=10)
    p += x >= 1, "met", sk.SoftConstraint(weight=7)
    p += x >= 6, "wish", sk.SemiHardConstraint()
    text = saved(p.solve(method="wcsp", iteration_limit=100), tmp_path)
    found = parts(text)
    assert [" ".join(line) for line in found["WCSP_PENALTY"]] == [
        "wish S.HARD 5 >= 6 1",
        "range(u) SOFT 5 <= 2 3 10 30",
    ]
    assert [line[2] for line in found["FUNCTIONS"][2:]] == ["TGOUT", "TGIN", "INFS"]
    assert [line[-1] for line in found["CONSTRAINTS"][2:4]] == ["10", "7"]
    assert [line[:2] for line in found["VARIABLES"]] == [["x", "5"], ["shift", '"night"']]
    assert keys(text)["PENALTY"] == "31"


def test_a_schedule_has_activities_for_variables(tmp_path):
    result = sk.read(ROOT / "tests" / "samples" / "project.mm").solve()
    text = saved(result, tmp_path)
    expected = [
        [str(name), f'"{mode}"', "ACT", "[", str(start), "<=", str(name), "<=", str(end), "]"]
        for name, mode, start, end in result.schedule.rows()
    ]
    assert parts(text)["ACTIVITIES"] == expected and "VARIABLES" not in parts(text)
    counts = [keys(text)[f"NUMBER_OF_{key}"] for key in ("ACTIVITIES", "MODES", "RESOURCES", "PRECEDENCE")]
    assert (counts, keys(text)["STATUS"]) == (["5", "7", "2", "5"], "NORMAL")


def test_a_matrix_constraint_lists_its_entries(nuopt):
    model = "1\n1\n2\n1\n0 1 1 2 -3\n1 1 1 1 1\n1 1 2 2 1\n"
    shown = nuopt(model, name="a.dat-s")
    assert (shown["METHOD"], shown["STATUS"]) == ("LSDP", "OPTIMAL")
    entries = {
        line[0]: float(line[1]) for line in parts(Path("a.sol").read_text())["FUNCTIONS"] if "MATRIXELEM" in line
    }
    assert entries == pytest.approx({"block1[1,1]": 3, "block1[2,1]": 3, "block1[2,2]": 3})
    assert nuopt(model, "method:tipm", name="a.dat-s", status=2)["ERROR_TYPE"].startswith("(NUOPT 123)")


def test_a_black_box_result_is_written_too(tmp_path):
    result = sk.minimize(lambda x: ((x[0] - 2) ** 2, [x[0] - 1]), bounds=[(0, 4)], n_inequalities=1, max_evals=500)
    assert float(parts(saved(result, tmp_path))["VARIABLES"][0][1]) == pytest.approx(result.x[0])


def test_solve_takes_an_option_file_and_writes_a_solution_file(tmp_path):
    (tmp_path / "sets.mps").write_text(LABELS)
    (tmp_path / "my.prm").write_text("begin\nmaximize\nmpsfile:rhs = high\nmethod:higher\noutput:name = also\nend\n")
    script = """if True:
        import sys
        from saiteki.cli import main
        assert main("solve sets.mps --options my.prm --method simplex --output out.sol".split()) == 0
        assert main("nuopt sets.mps".split()) == 0
        assert not {"polars", "numpy"} & set(sys.modules)"""
    subprocess.run([sys.executable, "-c", script], cwd=tmp_path, check=True, capture_output=True)
    text = (tmp_path / "out.sol").read_text()
    assert (keys(text)["METHOD"], keys(text)["VALUE_OF_OBJECTIVE"]) == ("SIMPLEX", "9")
    assert (tmp_path / "also.sol").read_text() == text


def test_the_option_file_is_echoed_as_in_section_5_1(nuopt):
    nuopt(EXAMPLE, "maximize", "method:tipm", "* a comment", "scaling:on", "crit:eps = 1.0e-8")
    echo = "nuopt.prm:1: begin\nnuopt.prm:2: maximize\nnuopt.prm:3: method:tipm\nnuopt.prm:5: scaling:on\n"
    assert f"<reading solver option file: nuopt.prm>\n{echo}" in nuopt.out


def test_the_faulty_option_file_of_appendix_a(nuopt):
    Path("nuopt.prm").write_text("begin\nmaximize\nmethod:tipm\ncriteria:eps = 1.0e-8\n")
    nuopt(EXAMPLE, status=2)
    assert nuopt.out.splitlines()[-3:] == [
        "nuopt.prm:4:error: Unknown category criteria:eps = 1.0e-8 (did you mean crit:eps?)",
        "nuopt.prm:5:error: end command is needed.",
        "(SOLVER OPTION 1) Syntax error in solver option file.",
    ]
    assert "nuopt.prm, line 4" in nuopt.err and not Path("ex1.sol").exists()
    Path("nuopt.prm").write_text("")
    nuopt(EXAMPLE, status=2)
    assert "(SOLVER OPTION 2) Solver option file is empty." in nuopt.out
