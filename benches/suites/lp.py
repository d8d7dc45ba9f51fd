"""Linear programs by the simplex method, beside HiGHS's."""

from benches.solvers import SAITEKI, highs
from benches.suite import Suite, folders

QUICK = "25fv47 80bau3b afiro bnl1 cre-a czprob degen3 fit1d fit2p ganges greenbeb grow15 ken-07 nesm osa-07"
QUICK += " pds-02 pilot4 pilot-we scfxm3 sctap2 ship12s stocfor2 wood1p"

SUITES = [
    Suite(
        name="lp",
        description="netlib and lp-large by simplex, beside HiGHS",
        instances=folders("netlib", "lp-large"),
        solvers=[SAITEKI, highs(solver="simplex")],
        method="dual_simplex",
        time_limit=60,
        shift=0.01,
        tolerance=1e-7,
        quick=QUICK.split(),
    ),
    Suite(
        name="lp-infeasible",
        description="netlib-infeasible by simplex, beside HiGHS",
        instances=folders("netlib-infeasible"),
        solvers=[SAITEKI, highs(solver="simplex")],
        method="dual_simplex",
        time_limit=60,
        shift=0.01,
    ),
    Suite(
        name="lp-auto",
        description="netlib and lp-large under auto, beside HiGHS's own choice",
        instances=folders("netlib", "lp-large"),
        solvers=[SAITEKI, highs()],
        time_limit=60,
        shift=0.01,
        tolerance=1e-7,
        quick=QUICK.split(),
    ),
]
