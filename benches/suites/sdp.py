"""Semidefinite programs by `lsdp`, beside SDPA."""

from __future__ import annotations

import gzip
import tempfile
from pathlib import Path

from benches.solvers import SAITEKI
from benches.suite import Instance, Outcome, Settings, Solver, Suite, folders, timed

TOLERANCE = 1e-6
QUICK = "arch0 control3 control4 gpp100 gpp124-1 hinf4 infd1 infp1 mcp100 mcp250-2 qap6 theta2 theta3 truss4 truss7"
#: SDPA's own words. In this interface its dual problem is the one in the file.
PROOFS = {"pFEAS_dINF": "infeasible", "pUNBD": "infeasible", "pINF_dFEAS": "unbounded", "dUNBD": "unbounded"}


def _sdpa(instance: Instance, settings: Settings) -> Outcome:
    """The time is that of the call into the library. An answer counts as optimal if SDPA's own gap and
    residuals are within the tolerance, even where they fall short of its default aim of 1e-7."""
    import sdpap
    from sdpap.matdata import MatData
    from sdpap.sdpacall import sdpa

    assert instance.path is not None
    data = instance.path.read_bytes()
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "model.dat-s"
        path.write_bytes(gzip.decompress(data) if instance.path.suffix == ".gz" else data)
        matrix, side, cost, cones, _ = sdpap.importsdpa(str(path))
    arrays = [MatData(array.tocsc().sorted_indices()) for array in (matrix.T, side, cost)]
    options = sdpap.param({"print": "no", "numThreads": settings.threads})
    (*_, info), seconds = timed(lambda: sdpa.sedumiwrap(*arrays, cones.todict(), options))
    work = {"iterations": info["iteration"], "phase": info["phasevalue"]}
    if info["phasevalue"] in PROOFS:
        return Outcome(PROOFS[info["phasevalue"]], seconds, work=work)
    objective, bound = sorted((-info["primalObj"], -info["dualObj"]), reverse=True)
    error = max((objective - bound) / max(1, abs(objective)), info["primalError"], info["dualError"])
    if error <= TOLERANCE:
        return Outcome("optimal", seconds, objective, work=work)
    return Outcome("no_solution", seconds, work=work)


SUITES = [
    Suite(
        name="sdp",
        description="SDPLIB by lsdp, beside SDPA",
        instances=folders("sdplib"),
        solvers=[SAITEKI, Solver("sdpa", _sdpa, ("sdpap",))],
        method="lsdp",
        time_limit=30,
        shift=0.1,
        tolerance=TOLERANCE,
        quick=QUICK.split(),
    )
]
