"""The adapters for PuLP and SciPy against the real libraries, with HiGHS as the peer."""

import subprocess
import sys
from collections import Counter

import numpy as np
import pytest

import saiteki as sk


@pytest.mark.parametrize("library", ["cvxpy", "pulp", "scipy"])
def test_a_missing_library_is_one_line_that_says_what_to_install(library):
    script = f"import sys; sys.modules['{library}'] = None; import saiteki.adapters.{library}"
    last = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stderr.splitlines()[-1]
    assert f"{library} is not installed: run `pip install {library}`" in last


@pytest.fixture
def pulp():
    pytest.importorskip("highspy")
    return pytest.importorskip("pulp")


@pytest.fixture
def solver(pulp):
    from saiteki.adapters.pulp import Saiteki

    return Saiteki


def blend(pulp, seed, sense, category="Continuous"):
    random = np.random.default_rng(seed)
    p = pulp.LpProblem("blend", sense)
    x = [p.add_variable(f"x{k}", -2, 5, category if k % 2 else "Continuous") for k in range(8)]
    x.append(p.add_variable("free"))
    p += pulp.lpDot(random.normal(size=9).tolist(), x) + 7
    rows = [pulp.lpDot(random.normal(size=9).tolist(), x) for _ in range(6)]
    constraints = [rows[0] == 1, *(row <= 3 for row in rows[1:4]), *(row + 1 >= -2 for row in rows[4:])]
    for constraint in constraints:
        p += constraint
    return p, x, constraints


@pytest.mark.parametrize("sense", [1, -1])
def test_pulp_gets_the_values_and_duals_of_highs(pulp, solver, sense):
    for seed in range(10):
        p, x, rows = blend(pulp, seed, sense)
        assert p.solve(pulp.HiGHS(msg=False)) == 1
        # PuLP gives HiGHS a maximisation with its costs negated, and leaves the duals so.
        theirs = [
            p.objective.value(),
            *(v.varValue for v in x),
            *(sense * v.dj for v in x),
            *(sense * r.pi for r in rows),
        ]
        p, x, rows = blend(pulp, seed, sense)
        assert (p.solve(solver()), p.sol_status) == (1, 1)
        ours = [p.solverModel.objective, *(v.varValue for v in x), *(v.dj for v in x), *(r.pi for r in rows)]
        assert ours == pytest.approx(theirs, abs=1e-7)
        assert [r.slack for r in rows] == pytest.approx([-r.value() for r in rows], abs=1e-9)


def test_pulp_integers_relaxations_and_starts(pulp, solver):
    p, x, _ = blend(pulp, 0, -1, "Integer")
    values = []
    for mip in (False, True):
        p.solve(pulp.HiGHS(msg=False, mip=mip, gapRel=0))
        values.append(p.objective.value())
        p.solve(solver(mip=mip, **({"gapRel": 0, "threads": 1} if mip else {})).copy())
        assert p.objective.value() == pytest.approx(values[-1])
    assert values[0] > values[1] and x[1].varValue == round(x[1].varValue)
    p.solve(solver(warmStart=True, timeLimit=60))
    assert "start" in p.solverModel.history["source"]
    with pytest.raises(sk.OptionError, match="unknown option 'keepFiles'"):
        solver(keepFiles=True)


def test_pulp_statuses_ordered_sets_and_a_missing_objective(pulp, solver):
    p = pulp.LpProblem("odd", pulp.LpMaximize)
    x, y, z = (p.add_variable(name, 0, 1) for name in "xyz")
    p += x + y >= 1
    assert p.solve(solver()) == pulp.LpStatusOptimal and x.varValue + y.varValue >= 1
    p += 3 * x + y + 2 * z
    p.sos2["neighbours"] = {z: 3, x: 1, y: 2}
    p.resolve()
    assert p.objective.value() == 4
    p.sos2.clear()
    z.upBound = None
    assert p.solve(solver()) == pulp.LpStatusUnbounded
    p += x + y >= 3
    assert p.solve(solver()) == pulp.LpStatusInfeasible and x.varValue is None
    assert blend(pulp, 0, 1)[0].solve(solver(iteration_limit=0, presolve=False)) == pulp.LpStatusNotSolved


@pytest.fixture
def optimize():
    return pytest.importorskip("scipy.optimize")


@pytest.fixture
def ours(optimize):
    return pytest.importorskip("saiteki.adapters.scipy")


def test_the_signatures_are_those_of_scipy(optimize, ours):
    from inspect import signature

    for name in ("linprog", "milp"):
        mine, theirs = (signature(getattr(module, name)).parameters.values() for module in (ours, optimize))
        assert [(p.name, p.kind, p.default) for p in mine] == [(p.name, p.kind, p.default) for p in theirs]


@pytest.mark.parametrize("method", ["highs", "highs-ds", "highs-ipm"])
def test_linprog_gives_the_fields_of_scipy(optimize, ours, method):
    from scipy import sparse

    random, seen = np.random.default_rng(0), Counter()
    choices = [(0, None), (None, None), (-1, 2), (None, 3), (1, 1)]
    for trial in range(60):
        bounds = [None, (-3, 3), [choices[k] for k in random.integers(5, size=6)]][trial % 3]
        form = sparse.coo_array if trial % 2 else np.ndarray.tolist
        given = {"A_ub": form(random.normal(size=(7, 6))), "b_ub": random.normal(1, size=7), "bounds": bounds}
        given |= {"A_eq": form(random.normal(size=(1, 6))), "b_eq": [0.5]} if trial % 4 else {}
        c = random.normal(size=6)
        mine, theirs = (
            ours.linprog(c, **given, method=method),
            optimize.linprog(c, **given, options={"presolve": False}),
        )
        seen[mine.status] += 1
        assert (mine.status, mine.success, mine.x is None) == (theirs.status, theirs.success, theirs.x is None)
        if mine.success:
            for name in ("x", "fun", "slack", "con"):
                assert mine[name] == pytest.approx(theirs[name], abs=1e-6)
            for name in ("ineqlin", "eqlin", "lower", "upper"):
                for part in ("residual", "marginals"):
                    assert mine[name][part] == pytest.approx(theirs[name][part], abs=1e-6)
    assert set(seen) == {0, 2, 3}


def test_milp_matches_scipy_for_every_kind_of_variable_and_form_of_argument(optimize, ours):
    random = np.random.default_rng(0)
    for trial in range(20):
        c, A, kinds = random.normal(size=7), random.normal(size=(4, 7)), random.integers(4, size=7)
        forms = [
            optimize.LinearConstraint(A, -2, 3),
            (A, -2, 3),
            [(A[:1], -2, 3), (A[1:3], -2, 3), (A[3], -2, 3)],
            None,
        ]
        bounds = optimize.Bounds(np.where(kinds > 1, 2, -1), 4) if trial % 3 else (1, 4)
        given = {"integrality": kinds, "bounds": bounds, "constraints": forms[trial % 4]}
        mine, theirs = (module.milp(c, **given, options={"mip_rel_gap": 0}) for module in (ours, optimize))
        assert set(mine) == set(theirs) and mine.status == theirs.status
        assert [mine.fun, mine.mip_dual_bound] == pytest.approx([theirs.fun] * 2, abs=1e-5)


def test_scipy_options_limits_and_refusals(ours):
    knapsack = {"c": [-5, -4], "A_ub": [[6, 4], [1, 2]], "b_ub": [24, 6]}
    tuned = {"simplex_dual_edge_weight_strategy": "steepest", "dual_feasibility_tolerance": 1e-8, "disp": False}
    assert ours.linprog(**knapsack, options=tuned).fun == -21
    assert ours.linprog(**knapsack, integrality=1, x0=[0, 0]).fun == -20
    assert ours.linprog(**knapsack, options={"maxiter": 0, "presolve": False}).status == 1
    for change, message in [
        ({"b_ub": [1]}, "A_ub has 2 rows"),
        ({"A_eq": [[1]], "b_eq": [1]}, "A_eq has shape"),
        ({"b_ub": [1, None]}, r"b_ub\[1\] is NaN"),
        ({"bounds": [(0, 1)] * 3}, "bounds has shape"),
        ({"c": [1, np.nan]}, "NaN"),
        ({"method": "magic"}, "magic"),
        ({"options": {"max_iter": 3}}, "unknown option"),
        ({"callback": print}, "callback"),
    ]:
        with pytest.raises(ValueError, match=message):
            ours.linprog(**knapsack | change)
