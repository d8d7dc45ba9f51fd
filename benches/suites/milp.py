"""Mixed-integer linear programs, beside HiGHS."""

from dataclasses import replace

from benches.solvers import SAITEKI, highs
from benches.suite import Solver, Suite, folders

QUICK = "22433 air03 bell5 dsbmip egout fiber flugpl gen gt2 lseu misc03 misc06 mod010 p0201 p0282 p2756 stein27 vpm1"

#: Those that are proved within minutes and take more than 10,000 nodes.
LARGE_TREES = ("noswot", "pk1", "stein45")


def _on_threads(name: str, threads: int) -> Solver:
    return Solver(name, lambda instance, own: SAITEKI.run(instance, replace(own, threads=threads)), SAITEKI.imports)


MILP = Suite(
    name="milp",
    description="miplib3 and miplib-modern, beside HiGHS",
    instances=folders("miplib3", "miplib-modern"),
    solvers=[SAITEKI, highs()],
    time_limit=20,
    shift=1.0,
    # A point within the feasibility tolerance can beat the exact optimum by more than that tolerance.
    tolerance=1e-5,
    gap=1e-4,
    quick=QUICK.split(),
)

SUITES = [
    MILP,
    replace(
        MILP,
        name="milp-subtree",
        description="large trees in subtree mode, on two threads and on one",
        instances=lambda data: [own for own in MILP.instances(data) if own.name in LARGE_TREES],
        solvers=[_on_threads("two", 2), _on_threads("one", 1)],
        time_limit=300,
        shift=0.01,
        quick=["noswot"],
    ),
]
