"""The layout of the screen, solution, history and Pareto files."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from saiteki import _core
from saiteki.blackbox.result import bounds_profile
from saiteki.compat.midaco.inputs import Flag, Inputs

RULE = " " + "-" * 44
PARAMETERS = (
    *("ACCURACY", "SEED", "FSTOP", "ALGOSTOP", "EVALSTOP", "FOCUS", "ANTS"),
    *("KERNEL", "ORACLE", "PARETOMAX", "EPSILON", "BALANCE", "CHARACTER"),
)
SOLUTION_HEAD = " SOLUTION\n The best solution so far, added whenever a printed line finds it improved.\n"


class State(NamedTuple):
    """A run at one moment."""

    evaluations: int
    seconds: float
    f: list[float]
    g: list[float]
    x: list[float]
    #: The sum of the violations that exceed the accuracy.
    violation: float
    progress: float
    pareto_points: int


def _number(value: float, width: int, decimals: int) -> str:
    fits = abs(value) < 10 ** (width - decimals - 3)
    return f"{value:{width}.{decimals}f}" if fits else f"{value:{width}.{min(decimals, width - 9)}e}"


def head(given: Inputs) -> str:
    rows = [
        ("N", given.variables, "MAXEVAL", given.maxeval),
        ("NI", given.integers, "MAXTIME", given.maxtime),
        ("M", given.constraints, "PRINTEVAL", given.printeval),
        ("ME", given.equalities, "SAVE2FILE", given.save2file),
    ]
    chosen = [f" PARAM({n:2}) {value:20.10g}  {PARAMETERS[n - 1]}" for n, value in given.param.items() if value]
    several = given.objectives > 1
    title = "MULTI-OBJECTIVE PROGRESS" if several else "OBJECTIVE FUNCTION VALUE"
    columns = f" [     EVAL,    TIME]        {title}         VIOLATION OF G(X)" + "   [PARETO]" * several
    lines = [
        f" Saiteki {_core.VERSION}, ant colony",
        RULE,
        f" | OBJECTIVES {given.objectives:5} | PARALLEL  {given.parallel:11} |",
        RULE,
        *(f" | {left:<4}{size:12} | {right:<10}{limit:11.0f} |" for left, size, right, limit in rows),
        RULE,
        *(chosen or [" PARAMETER:  All by default (0)"]),
        RULE,
        "",
        columns,
        " " + "-" * (len(columns) - 1),
    ]
    return "\n".join(lines) + "\n"


def message(flag: Flag) -> str:
    code, cause = flag
    return f" *** {'WARNING' if code < 100 else 'INPUT ERROR'} ***   ( IFLAG = {code} )   {cause}\n"


def line(state: State) -> str:
    several = len(state.f) > 1
    label, value = ("PRO: ", state.progress) if several else ("F(X):", state.f[0])
    text = f" [{state.evaluations:9},{state.seconds:8.0f}]        {label}{_number(value, 19, 8)}"
    text += f"         VIO:{_number(state.violation, 13, 6)}"
    return text + (f"   [{state.pareto_points:6}]\n" if several else "\n")


def _constraint(at: int, value: float, given: Inputs) -> str:
    if at < given.equalities:
        kind, fault = "EQUALITY", "" if abs(value) <= given.accuracy else "G NOT = 0"
    else:
        kind, fault = "IN-EQUAL", "" if value >= -given.accuracy else "G < 0"
    return f" g[{at:4}] = {_number(value, 16, 8)}  ({kind} CONSTR)" + (fault and f"  <---  INFEASIBLE  ( {fault} )")


def solution(title: str, state: State, iflag: int, given: Inputs) -> str:
    lines = ["", f"{title:^44}".rstrip(), RULE]
    lines += [f" EVAL:{state.evaluations:10},  TIME:{state.seconds:8.2f},  IFLAG:{iflag:4}", RULE]
    if len(state.f) > 1:
        lines += [f" PROGRESS {_number(state.progress, 35, 15)}", RULE]
        lines += [f" NUMBER OF PARETO POINTS {state.pareto_points:20}", RULE]
    lines += [*(f" f[{at:4}] = {_number(value, 34, 15)}" for at, value in enumerate(state.f)), RULE]
    if state.g:
        lines += [f" VIOLATION OF G(X) {_number(state.violation, 26, 12)}", RULE]
        lines += [*(_constraint(at, value, given) for at, value in enumerate(state.g)), RULE]
    lines[-1] += "       BOUNDS-PROFIL"
    for at, (value, lower, upper) in enumerate(zip(state.x, given.lower, given.upper)):
        lines.append(f" x[{at:4}] = {_number(value, 33, 15)};  # {bounds_profile(value, lower, upper)}")
    return "\n".join(lines) + "\n"


def _rows(rows: Iterable[Sequence[float]]) -> str:
    return "".join("".join(f" {value!r:>24}" for value in row) + "\n" for row in rows)


def _points_head(content: str, sizes: dict[str, int]) -> str:
    """Five lines of comment and a table of sizes, since readers of these files count lines."""
    frame = "#" * 57
    names, values = ("".join(f"{each:>10}" for each in part) for part in (sizes, sizes.values()))
    lines = [frame, f"### {content:<49} ###", frame, f"### {'Columns: F(1:O)  G(1:M)  X(1:N)':<49} ###", frame]
    return "\n".join([*lines, "#", f"#{names[1:]}", "#", values, ""])


def history(rows: Iterable[Sequence[float]], given: Inputs) -> str:
    sizes = {"O": given.objectives, "M": given.constraints, "N": given.variables}
    return _points_head("History of solutions", sizes) + "#\n#        Oldest first\n#\n" + _rows(rows)


def pareto_front(rows: Sequence[Sequence[float]], state: State, given: Inputs) -> str:
    sizes = {"O": given.objectives, "M": given.constraints, "N": given.variables, "PSIZE": len(rows)}
    highlighted = "#\n#        Highlighted solution\n#\n" + _rows([state.f + state.g + state.x])
    return _points_head("Pareto front", sizes) + highlighted + "#\n#        Non-dominated solutions\n#\n" + _rows(rows)
