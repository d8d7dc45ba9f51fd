"""What a suite is made of: instances with references, solvers, and the rules of comparison."""

from __future__ import annotations

import csv
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from pathlib import Path
from typing import Any, Literal, TypeVar

T = TypeVar("T")

#: A reference with fewer significant digits than this is taken as exact, not as rounded.
ROUNDED_DIGITS = 6


@dataclass(frozen=True)
class Reference:
    """`status` is optimal, infeasible or unbounded, or best_known or local for a value that can be beaten."""

    status: str
    objective: float | None = None
    maximize: bool = False
    #: What the printed digits of `objective` leave open.
    rounding: float = 0.0


@dataclass(frozen=True)
class Instance:
    """A file, or a recipe in `parameters` for a generated problem."""

    name: str
    path: Path | None = None
    reference: Reference | None = None
    parameters: dict[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class Settings:
    """Peers get neither `method` nor `options`, so their recorded runs stay valid while ours are tuned."""

    time_limit: float
    threads: int = 1
    seed: int = 0
    shuffle: int | None = None
    method: str | None = None
    options: dict[str, Any] = field(default_factory=dict)


@dataclass
class Outcome:
    """What a solver claims, in Saiteki's words for a status. `seconds` covers the solve call alone."""

    status: str
    seconds: float
    objective: float | None = None
    bound: float | None = None
    #: Counts to print and record, such as iterations and nodes.
    work: dict[str, Any] = field(default_factory=dict)


@dataclass(frozen=True)
class Solver:
    """`run` is called in a process of its own, and never sees the reference.

    It imports its packages itself. Those named in `imports` are loaded once for all its runs.
    """

    name: str
    run: Callable[[Instance, Settings], Outcome]
    imports: tuple[str, ...] = ()


@dataclass(frozen=True)
class Suite:
    name: str
    description: str
    #: From the data folder to the instances.
    instances: Callable[[Path], Sequence[Instance]]
    #: Ours first, then the peers.
    solvers: Sequence[Solver]
    time_limit: float
    #: "time" compares solved counts and times. "gap" compares distances to the reference, for heuristics.
    measure: Literal["time", "gap"] = "time"
    #: Seconds added to each time in the geometric mean.
    shift: float = 1.0
    #: Error allowed in a value, relative to the reference or to one if that is larger.
    tolerance: float = 1e-6
    #: By how much more, on the same scale, an answer called optimal may fall short.
    gap: float = 0.0
    method: str | None = None
    threads: int = 1
    #: The names of the instances that `--quick` runs. By default every fifth.
    quick: Sequence[str] = ()
    #: Whether the instances are generated, so that `--data` is not needed.
    generated: bool = False
    #: Writes an instance's file at the given path without its extension, and returns the whole path.
    generate: Callable[[Instance, Path], Path] | None = None
    #: Further lines for the summary, from the finished runs by solver and instance name.
    summarize: Callable[[dict[str, dict[str, Run]]], list[str]] | None = None


@dataclass
class Run:
    """One finished run, as it is recorded. Its status may also be crashed or hung."""

    outcome: Outcome
    #: Peak resident mebibytes of the process, and how many of them came after the imports.
    memory: float = 0.0
    growth: float = 0.0
    error: str = ""


def _reference(row: dict[str, str]) -> Reference:
    if not row["objective"]:
        return Reference(row["status"], None, row["sense"] == "max")
    _, digits, exponent = Decimal(row["objective"]).as_tuple()
    is_rounded = "." in row["objective"] and len(digits) >= ROUNDED_DIGITS
    rounding = 0.5 * 10.0 ** int(exponent) if is_rounded else 0.0
    return Reference(row["status"], float(row["objective"]), row["sense"] == "max", rounding)


def folders(*names: str) -> Callable[[Path], list[Instance]]:
    """The instances that reference.csv lists in these folders, each named after its file less extensions."""

    def instances(data: Path) -> list[Instance]:
        found: dict[str, Instance] = {}
        for folder in names:
            with open(data / folder / "reference.csv", encoding="utf-8-sig", newline="") as file:
                for row in csv.DictReader(file):
                    name = Path(row["file"].removesuffix(".gz")).stem
                    name = f"{folder}/{row['file']}" if name in found else name
                    found[name] = Instance(name, data / folder / row["file"], _reference(row))
        return list(found.values())

    return instances


def timed(call: Callable[[], T]) -> tuple[T, float]:
    """The result of `call` and the wall seconds that it took."""
    started = time.perf_counter()
    return call(), time.perf_counter() - started
