"""The AMPL solver protocol, which Pyomo speaks too: `saiteki STUB -AMPL` reads STUB.nl and writes STUB.sol.

The files are those of Gay, "Hooking your solver to AMPL".
"""

from __future__ import annotations

import os
import re
import shlex
from array import array
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from saiteki import _core, options, solving
from saiteki.errors import FileError, ModelError, OptionError, UnsupportedError
from saiteki.results.result import Result
from saiteki.results.status import Reason, Status

ENVIRONMENT_VARIABLE = "saiteki_options"

# The protocol's result codes. The hundreds say what happened.
SOLVED, LOCALLY_SOLVED, INFEASIBLE, LOCALLY_INFEASIBLE = 0, 1, 200, 201
UNBOUNDED, LIMIT, LIMIT_WITHOUT_POINT, FAILURE = 300, 400, 401, 500


def run(words: Sequence[str]) -> None:
    """Does what the command line `words`, which holds `-AMPL`, asks for."""
    plain = [word for word in words if word not in ("-AMPL", "-s")]
    if not plain:
        raise OptionError("-AMPL needs the stub of an .nl file: saiteki STUB -AMPL")
    stub = plain[0].removesuffix(".nl")
    chosen = _options([*_split(os.environ.get(ENVIRONMENT_VARIABLE, "")), *plain[1:]])
    model = solving.read_model(f"{stub}.nl")
    flags, rows = _header(Path(f"{stub}.nl"))
    duals: Sequence[float] = ()
    x: Sequence[float] = ()
    suffixes = []
    try:
        result = solving.solve_model(model, chosen)
    except (ModelError, UnsupportedError) as error:
        message, code = str(error), FAILURE
    else:
        message, code = _message(result), _code(result)
        duals = _numbers(result, "duals")[:rows]
        x = _numbers(result, "x") if result.objective is not None else ()
        if costs := _numbers(result, "reduced_costs"):
            # Real numbers (4) on the variables (0), with a name of three bytes and no table.
            suffixes = [f"suffix 4 {len(costs)} 3 0 0", "rc", *(f"{at} {cost!r}" for at, cost in enumerate(costs))]
    message = f"Saiteki {_core.VERSION}: {' '.join(message.split())}"
    counts = [rows, len(duals), model.variable_count, len(x)]
    lines = [message, "", "Options", len(flags), *flags, *counts, *duals, *x, f"objno 0 {code}", *suffixes]
    _core.write_bytes(f"{stub}.sol", "".join(f"{line}\n" for line in lines).encode())
    print(message, flush=True)


def _split(text: str) -> list[str]:
    try:
        return shlex.split(re.sub(r"\s*=\s*", "=", text))
    except ValueError as error:
        raise OptionError(f"{ENVIRONMENT_VARIABLE} cannot be read: {error}") from None


def _options(words: Sequence[str]) -> dict[str, Any]:
    """From NAME=VALUE, or NAME and then VALUE."""
    chosen, rest = options.Options(), iter(words)
    for word in rest:
        name, equals, value = word.partition("=")
        given = value if equals else next(rest, None)
        if given is None:
            raise OptionError(f"option '{name}' has no value")
        # AMPL's own request for a .sol file, which is always written.
        if name != "wantsol":
            chosen[name] = given.strip('"')
    return chosen.to_dict()


def _header(path: Path) -> tuple[list[int], int]:
    """The flags that the .sol file must repeat, and the number of algebraic constraints."""
    with open(path, "rb") as file:
        first, second = (file.readline(1000).partition(b"#")[0] for _ in range(2))
    try:
        count, *flags = first[1:].split() or [b"0"]
        return [int(flag) for flag in flags[: int(count)]], int(second.split()[1])
    except (ValueError, IndexError):
        raise FileError(f"{path}: the header is not as AMPL and Pyomo write it") from None


def _numbers(result: Result, field: str) -> Sequence[float]:
    """Without NumPy, whose import would take longer than most solves."""
    return array("d", result._fields[field] or b"")


def _message(result: Result) -> str:
    value = None if result.objective is None else f"objective {result.objective:.12g}"
    parts = [f"{result.status.value} ({result.reason.value})", value, result.message]
    return "; ".join(part for part in parts if part)


def _code(result: Result) -> int:
    claims = {
        Status.OPTIMAL: SOLVED,
        Status.LOCALLY_OPTIMAL: LOCALLY_SOLVED,
        Status.INFEASIBLE: INFEASIBLE,
        Status.UNBOUNDED: UNBOUNDED,
    }
    if result.status in claims:
        return claims[result.status]
    if result.reason == Reason.LOCAL_INFEASIBILITY:
        return LOCALLY_INFEASIBLE
    has_point = result.status == Status.FEASIBLE
    if result.reason == Reason.NUMERICAL or (result.reason == Reason.STALLED and not has_point):
        return FAILURE
    return LIMIT if has_point else LIMIT_WITHOUT_POINT
