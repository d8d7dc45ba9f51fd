"""Reading generated MPS and LP files, beside HiGHS. The value compared is the number of nonzeros."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path

from benches.solvers import SAITEKI, open_highs
from benches.suite import Instance, Outcome, Reference, Run, Settings, Solver, Suite, timed

#: Entries in each column of an MPS file, and in each row of an LP file.
ENTRIES = 8
#: The columns of an MPS file, and the rows of an LP file, that make a megabyte.
PER_MEGABYTE = {"mps": 2850, "lp": 6100}
SIZES = [("mps", 10), ("mps", 30), ("mps", 100), ("lp", 10), ("lp", 100)]


def _entries(count: int, width: int) -> Iterator[list[tuple[int, float]]]:
    """Distinct places scattered over the whole width, which is the worst case for caches."""
    import numpy as np

    random, stretch = np.random.default_rng(0), width // ENTRIES
    places = random.integers(stretch, size=(count, ENTRIES)) + stretch * np.arange(ENTRIES)
    values = random.integers(1, 10**6, size=(count, ENTRIES)) * random.choice([-1, 1], size=(count, ENTRIES)) / 1000
    return (list(zip(where.tolist(), what.tolist())) for where, what in zip(places, values))


def _mps(columns: int) -> Iterator[str]:
    rows = columns // 2
    yield "NAME          generated\nROWS\n N  cost\n"
    yield from (f" {'LGE'[row % 3]}  r{row}\n" for row in range(rows))
    yield "COLUMNS\n"
    for column, entries in enumerate(_entries(columns, rows)):
        pairs = [f"r{row:<7}  {value:>12}" for row, value in entries]
        yield f"    x{column:<7}  cost      {column % 97 + 1:>12}\n"
        yield from (f"    x{column:<7}  {first}   {second}\n" for first, second in zip(pairs[::2], pairs[1::2]))
    yield "RHS\n"
    yield from (f"    rhs       r{row:<7}  {row % 89:>12}\n" for row in range(rows))
    yield "BOUNDS\n"
    yield from (f" UP bounds    x{column:<7}  {column % 83 + 1:>12}\n" for column in range(columns))
    yield "ENDATA\n"


def _lp(rows: int) -> Iterator[str]:
    columns = rows // 2
    yield "Minimize\n cost:\n"
    yield from (f" + {column % 97 + 1} x{column}\n" for column in range(columns))
    yield "Subject To\n"
    for row, entries in enumerate(_entries(rows, columns)):
        yield f" r{row}: {' '.join(f'{value:+} x{column}' for column, value in entries)} <= {row % 89}\n"
    yield "End\n"


def _generate(instance: Instance, stem: Path) -> Path:
    kind, count = instance.parameters["format"], instance.parameters["count"]
    path = stem.with_suffix(f".{kind}")
    with open(path, "w", encoding="ascii") as file:
        file.writelines((_mps if kind == "mps" else _lp)(count))
    return path


def _instances(_: Path) -> list[Instance]:
    counts = {(kind, megabytes): megabytes * PER_MEGABYTE[kind] for kind, megabytes in SIZES}
    return [
        Instance(f"{kind}-{size}", None, Reference("optimal", ENTRIES * count), {"format": kind, "count": count})
        for (kind, size), count in counts.items()
    ]


def _outcome(path: Path, seconds: float, nonzeros: int) -> Outcome:
    megabytes = path.stat().st_size / 1e6
    return Outcome("optimal", seconds, nonzeros, work={"MB": megabytes, "MB/s": megabytes / seconds})


def _saiteki(instance: Instance, _: Settings) -> Outcome:
    import saiteki

    path = instance.path
    assert path is not None
    problem, seconds = timed(lambda: saiteki.read(path))
    return _outcome(path, seconds, problem._model().nonzeros)


def _highs(instance: Instance, settings: Settings) -> Outcome:
    path = instance.path
    assert path is not None
    solver = open_highs(settings)
    _, seconds = timed(lambda: solver.readModel(str(path)))
    return _outcome(path, seconds, solver.getNumNz())


def _linearity(table: dict[str, dict[str, Run]]) -> list[str]:
    lines = []
    for solver, runs in table.items():
        speeds = {name: run.outcome.work["MB/s"] for name, run in runs.items() if not run.error}
        for kind in PER_MEGABYTE:
            if (small := speeds.get(f"{kind}-10")) and (large := speeds.get(f"{kind}-100")):
                lines.append(
                    f"{solver}: a byte of {kind} takes {small / large:.2f} times as long at 100 MB as at 10 MB"
                )
    return lines


SUITES = [
    Suite(
        name="read",
        description="reading generated MPS and LP files of up to 100 MB, beside HiGHS",
        instances=_instances,
        solvers=[Solver("saiteki", _saiteki, SAITEKI.imports), Solver("highs", _highs, ("highspy",))],
        time_limit=60,
        shift=0.01,
        tolerance=0.0,
        quick=["mps-10", "lp-10"],
        generated=True,
        generate=_generate,
        summarize=_linearity,
    ),
]
