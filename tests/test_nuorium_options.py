"""Nuorium Optimizer's option names, in nuopt.prm and on a problem."""

import copy
import pickle
import re
import warnings
from pathlib import Path

import pytest

import saiteki as sk
from saiteki.compat.nuorium import prm
from saiteki.compat.nuorium.options import BY_LABEL, OPTIONS

ROOT = Path(__file__).resolve().parent.parent
SAMPLES = ROOT / "fuzz" / "samples" / "prm"

TOLERANCES = {"interior_tolerance": 1e-6, "kkt_tolerance": 1e-6, "sdp_tolerance": 1e-6}
#: A name, a value, a method that it applies to, and our options for it. None: it warns.
CASES = [
    ("bbthreads", 0, "mip", {"threads": 1}),
    ("branchObjTarget", -9, "mip", {"objective_target": -9}),
    ("branchParallelMethod", "deterministicRacing", "mip", {"parallel_mode": "deterministic_racing"}),
    ("branchRepairSolution", "on", "mip", {"repair_start": True}),
    ("branchVariableSelectScore", "sum", "mip", {"branch_score": "sum"}),
    ("branchWcspMaxitn", 5, "mip", None),
    ("branchWcspMaxtim", 180, "mip", None),
    ("clevel", 2, "mip", {"cut_level": 2}),
    ("crossover", "off", "higher", {"crossover": False}),
    ("cutoff", 1.8, "mip", {"cutoff": 1.8}),
    ("defaultConstraintWeight", 12, "wcsp", {}),
    ("defaultObjectiveTarget", -5, "wcsp", {"objective_target": -5}),
    ("defaultObjectiveWeight", 5, "wcsp", {"objective_weight": 5}),
    ("eps", 1e-6, "higher", TOLERANCES),
    ("eps", "1.0d-6", "tipm", TOLERANCES),
    ("eps", 1e-6, "lsdp", TOLERANCES),
    ("eps", 1e-4, "higher", TOLERANCES | {"interior_tolerance": 1e-4, "kkt_tolerance": 1e-4}),
    ("feasPump", 0, "mip", {"feasibility_pump": False}),
    ("feasPump", -1, "mip", {}),
    ("gaptol", 10, "mip", {"absolute_gap": 10}),
    ("iisDetect", "off", "simplex", {"iis": False}),
    ("maxintsol", 3, "mip", {"solution_limit": 3}),
    ("maxitn", 150, "higher", {"iteration_limit": 150}),
    ("maxitn", 150, "mip", None),
    ("maxmem", 500, "mip", {"memory_limit": 500}),
    ("maxmem", -10, "mip", None),
    ("maxnod", 1000, "mip", {"node_limit": 1000}),
    ("maxnod", 1000, "higher", None),
    ("maxtim", 3600, "mip", {"time_limit": 3600}),
    ("maxtim", -1, "mip", {}),
    ("method", "lipm", "lipm", {}),
    ("mtxfree", "on", "higher", {"matrix_free": True}),
    ("multDataPolicy", 1, "mip", None),
    ("neighbourSearch", 0, "mip", {"neighbourhood_search": False}),
    ("noDefaultSolout", 1, "mip", {}),
    ("noDefaultSolve", 0, "mip", None),
    ("outfilename", "_NULL_", "mip", {}),
    ("outputExpression", 1, "mip", None),
    ("outputMode", "silent", "mip", {"verbose": False}),
    ("outputParameter", 1, "mip", None),
    ("p", 1, "mip", {"node_selection": "depth_first"}),
    ("relgaptol", 0.01, "mip", {"relative_gap": 0.01}),
    ("rens", 0, "mip", {"rens": False}),
    ("rins", 0, "mip", {"rins": False}),
    ("rounding", 3, "mip", {"rounding": True}),
    ("rounding", -1, "mip", {}),
    ("scaling", "on", "simplex", {"scaling": "minmax"}),
    ("told", 1e-6, "simplex", {"dual_tolerance": 1e-6}),
    ("tolx", 1e-8, "simplex", {"primal_tolerance": 1e-8}),
    ("useWcsp", 0, "mip", {"wcsp_heuristic": False}),
    ("wcspInitialValueActivation", "on", "wcsp", {}),
    ("wcspPhaseOneMaxtime", 60, "wcsp", {"phase_one_time_limit": 60}),
    ("wcspPhaseTwoMaxInterval", 0.01, "wcsp", {"stall_time_limit": 0.01}),
    ("wcspRandomSeed", 3, "wcsp", {"seed": 3}),
    ("wcspthreads", 2, "wcsp", {"threads": 2}),
    ("wcspthreads", 2, "mip", None),
    ("wcspTryCount", 3, "wcsp", {"tries": 3}),
    ("hsimplex:method", 0, "hsimplex", {"simplex_variant": "primal"}),
    ("wls:maxmem", 500, "wls", {"memory_limit": 500}),
    ("wls:objectiveTarget", -9, "wls", {"objective_target": -9}),
    ("wls:tryCount", 2, "wls", {"tries": 2}),
]


def example(kind=sk.IntegerVariable):
    x, y, z = (kind(lb=0, ub=9, name=name) for name in "xyz")
    p = sk.Problem()
    p += -3 * x - 2 * y - 4 * z
    p += [x + y + 2 * z <= 4, 2 * x + 2 * z <= 5, 2 * x + y + 3 * z <= 7]
    return p


def in_force(result):
    return {name: value for name, value in result._fields["options"].items() if name != "method"}


@pytest.mark.parametrize(("name", "value", "method", "expected"), CASES, ids=str)
def test_an_option_reaches_an_engine_or_says_why_not(name, value, method, expected):
    p = example(sk.IntegerVariable if method in ("mip", "wcsp", "wls") else sk.Variable)
    if name == "defaultObjectiveWeight":
        p += sk.BinaryVariable() >= 1, sk.SoftConstraint()
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        result = p.solve(**{"method": "simplex" if method == "mip" else method, name: value})
    messages = [str(warning.message) for warning in caught]
    if expected is None:
        assert len(messages) == 1 and re.match(f"option '{name}'.* has no effect (here: |on this model)", messages[0])
    else:
        assert (in_force(result), messages) == (expected, [])


def test_every_option_is_tested_sampled_and_documented():
    page = (ROOT / "docs" / "nuorium.md").read_text(encoding="utf-8")
    assert {case[0] for case in CASES} == {option.name for option in OPTIONS}
    assert [word for own in OPTIONS for word in (own.name, own.label) if word and f"`{word}`" not in page] == []
    file = prm.read(SAMPLES / "every.prm")
    assert file.faults == [] and set(file.options) == {option.name for option in BY_LABEL.values()}


def test_the_later_spelling_holds():
    p = example()
    p.options.time_limit = 100
    p.options.maxtim = 50
    assert (p.options.time_limit, p.options.maxtim, p.options["crit:maxtim"]) == (50, 50, 50)
    assert in_force(p.solve(time_limit=70)) == {"time_limit": 70}
    assert in_force(p.solve(maxtim=-1)) == {}
    for twin in (copy.copy(p), pickle.loads(pickle.dumps(p))):
        assert in_force(twin.solve()) == {"time_limit": 50}
    p.options.maxtim = None
    assert (p.options.time_limit, p.options.maxtim) == (None, -1)


@pytest.mark.parametrize(
    ("name", "value", "message"),
    [
        ("maxtime", 1, "did you mean 'maxtim'"),
        ("timelimit", 1, "did you mean 'time_limit'"),
        ("clevel", 3, "option 'clevel' takes one of 0, 1, 2, not 3"),
        ("maxitn", 1.5, "option 'maxitn' takes a whole number"),
        ("eps", -1, "option 'eps' takes a number from"),
        ("eps", float("nan"), "option 'eps' takes a number"),
        ("scaling", "fast", "option 'scaling' takes one of"),
    ],
)
def test_a_bad_option_is_refused_when_it_is_set(name, value, message):
    with pytest.raises(sk.OptionError, match=message):
        setattr(sk.Problem().options, name, value)


def test_a_tolerance_beyond_our_range_is_moved_into_it():
    with pytest.warns(sk.SaitekiWarning, match="'tolx' .* is taken as 1e-11"):
        assert example(sk.Variable).solve(method="simplex", tolx=1e-14).objective == pytest.approx(-10.5)


def test_the_default_weight_softens_only_what_has_no_tier():
    i = sk.Element(value=[1, 2, 3])
    z = sk.BinaryVariable(index=i, name="z")
    p = sk.Problem()
    p += sk.Selection(z[i], i), "one"
    p += z[1] == 0, "firm", sk.HardConstraint()
    p += z[i] >= 1, "all"
    result = p.solve(method="wcsp", defaultConstraintWeight=12, maxitn=100)
    assert (result.penalty, result.violations["family"].to_list(), z[1].val) == (24, ["all", "all"], 0)


def test_the_start_of_wcsp_can_be_turned_off():
    x = sk.IntegerVariable(lb=0, ub=1000, init=777, name="x")
    p = sk.Problem()
    p += x != 5
    found = [p.solve(method="wcsp", wcspInitialValueActivation=switch).x[0] for switch in ("on", "off")]
    assert found[0] == 777 != found[1]


def test_outfilename_writes_after_each_solve_unless_held_back(tmp_path):
    p = example()
    p.options.outfilename = tmp_path / "plan"
    p.solve(noDefaultSolout=1)
    assert list(tmp_path.iterdir()) == []
    p.solve()
    assert "%% VARIABLES" in (tmp_path / "plan.sol").read_text()
    with pytest.warns(sk.SaitekiWarning, match="no solution file was written"):
        assert p.solve(outfilename=tmp_path / "absent" / "plan").objective == -10


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp932"])
@pytest.mark.parametrize("end", ["\r\n", "\r"])
def test_the_file_is_read_as_people_save_it(encoding, end, tmp_path):
    text = (
        (SAMPLES / "labels.prm").read_text(encoding="utf-8").replace("crit : maxtim = ", "\tＣＲＩＴ：MaxTim\u3000＝")
    )
    (tmp_path / "a.prm").write_bytes(text.replace("begin", "BEGIN ").strip().replace("\n", end).encode(encoding))
    file = prm.read(tmp_path / "a.prm")
    labels = {"rhs_set": "需要", "bounds_set": "BND2", "ranges_set": "RNG2", "objective_row": "profit"}
    assert (file.faults, file.options, file.reading) == ([], {"maxtim": 2.5}, labels)
    assert len(file.warnings) == (encoding == "cp932")


@pytest.mark.parametrize("number", ["9.836d-5", "1.347D-4", "3.4e-3", "4.562384E-2"])
def test_the_numbers_of_section_5_1(number):
    file = prm.parse(f"begin\ncrit : eps = {number}\nend\n", "a.prm")
    assert file.options == {"eps": float(number.lower().replace("d", "e"))}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("method:simplex\nend", "line 1: begin command is needed"),
        ("begin\ncrit:maxtime = 5\nend", r"line 2: Unknown option .*did you mean crit:maxtim\?"),
        ("begin\ncrit:eps\nend", "line 2: A value is needed"),
        ("begin\ncrit:maxtim = 1,5\nend", "line 2: option 'crit:maxtim' takes a number, not '1,5'"),
        ("begin\ncrit:maxtim = 60*60\nend", "line 2: option 'crit:maxtim' takes a number"),
        ("begin\nmethod:fast\nend", "line 2: option 'method' takes one of"),
        ("begin\ncrit:maxtim = 1e999\nend", "line 2: option 'crit:maxtim' takes a number"),
        ("begin\n" + "*\n" * 2**20 + "end", "exceeds the limit"),
    ],
    ids=lambda text: text[:30],
)
def test_a_fault_names_its_line_and_cause(text, cause):
    with pytest.raises(sk.FileError, match=cause):
        prm.parse(text, "a.prm").check()
