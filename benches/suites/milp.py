"""Mixed-integer linear programs, beside HiGHS."""

from benches.solvers import SAITEKI, highs
from benches.suite import Suite, folders

QUICK = "22433 air03 bell5 dsbmip egout fiber flugpl gen gt2 lseu misc03 misc06 mod010 p0201 p0282 p2756 stein27 vpm1"

SUITES = [
    Suite(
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
    ),
]
