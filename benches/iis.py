"""Has HiGHS judge the infeasible sets that Saiteki finds: `python -m benches.iis DIR/netlib-infeasible/*.gz`.

The rows of a set, with all the model's bounds, must be infeasible together and feasible without any
one of them. With only the bounds and sides that the set lists they must still be infeasible.
"""

from __future__ import annotations

import sys
from pathlib import Path
from typing import Any

import highspy
import numpy as np
import polars as pl

import saiteki as sk


def _status(highs: Any) -> str:
    """Feasible, infeasible or unknown. Where the simplex method gives up, the interior point method is asked."""
    for solver in ("simplex", "simplex", "ipm"):
        highs.setOptionValue("solver", solver)
        highs.run()
        status = highs.getModelStatus()
        if status in (highspy.HighsModelStatus.kOptimal, highspy.HighsModelStatus.kModelEmpty):
            return "feasible"
        if status == highspy.HighsModelStatus.kInfeasible:
            return "infeasible"
        highs.clearSolver()
    return "unknown"


def faults(path: Path, iis: pl.DataFrame) -> list[str]:
    rows = iis.filter(kind="constraint")
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.readModel(str(path))
    columns = np.arange(highs.getNumCol(), dtype=np.int32)
    highs.changeColsCost(len(columns), columns, np.zeros(len(columns)))
    others = np.setdiff1d(np.arange(highs.getNumRow()), rows["position"].to_numpy()).astype(np.int32)
    highs.deleteRows(len(others), others)
    found = [] if _status(highs) == "infeasible" else ["the rows do not conflict"]

    program = highs.getLp()
    for row, (lower, upper) in enumerate(zip(program.row_lower_, program.row_upper_)):
        highs.changeRowBounds(row, -np.inf, np.inf)
        if _status(highs) != "feasible":
            found.append(f"{rows['name'][row]} is not needed")
        highs.changeRowBounds(row, lower, upper)

    free = np.full(len(columns), np.inf)
    highs.changeColsBounds(len(columns), columns, -free, free)
    for position, lower, upper in iis.filter(kind="bound").select("position", "lower", "upper").rows():
        highs.changeColBounds(position, lower, upper)
    for row, (lower, upper) in enumerate(rows.select("lower", "upper").rows()):
        highs.changeRowBounds(row, lower, upper)
    highs.clearSolver()
    return found if _status(highs) == "infeasible" else [*found, "the listed sides do not conflict"]


def main(paths: list[Path]) -> int:
    confirmed = 0
    print(f"{'instance':20} {'rows':>6} {'bounds':>6} {'violation':>10} {'unproved':>8} {'seconds':>8}")
    for path in paths:
        result = sk.read(path).solve(threads=1)
        iis = result.iis
        wrong = faults(path, iis) if iis.height else ["no set"]
        unproved = iis.height - iis["needed"].sum()
        confirmed += not wrong
        rows = iis.filter(kind="constraint").height
        figures = f"{rows:6} {iis.height - rows:6} {result.infeasibility or 0:10.3g} {unproved:8} {result.seconds:8.3f}"
        print(f"{path.name:20} {figures}  {'; '.join(wrong[:3]) or 'confirmed'}")
    print(f"confirmed {confirmed} of {len(paths)}")
    return int(confirmed < len(paths))


if __name__ == "__main__":
    sys.exit(main([Path(argument) for argument in sys.argv[1:]]))
