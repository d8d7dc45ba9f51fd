"""The .sol file."""

from __future__ import annotations

import math
import os
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any

from saiteki import _core
from saiteki.compat.nuorium import summary
from saiteki.compat.nuorium.facts import Facts, number, numbers
from saiteki.compat.nuorium.methods import HEURISTICS
from saiteki.errors import SaitekiError
from saiteki.results.status import Status

if TYPE_CHECKING:
    from saiteki.results.result import Result

_RULE = "-" * 77
_TIERS = {"hard": "HARD", "semi_hard": "S.HARD", "soft": "SOFT"}
#: Longer names push their own line's columns aside, and not everyone's.
_WIDEST_NAME = 32
_CONFLICT_SECONDS = 10.0


def name_for(model_path: str) -> str:
    """The file's name without its folder, and with .sol for its last extension."""
    name = os.path.basename(model_path)
    name = name[:-3] if name.lower().endswith(".gz") else name
    return f"{os.path.splitext(name)[0]}.sol"


def opening(entries: Iterable[summary.Entry]) -> list[str]:
    return [*["%%"] * 3, "%% RESULT OF NUOPT #1", *["%%"] * 4, *summary.lines(entries)]


def encoded(lines: Iterable[str]) -> bytes:
    return "".join(f"{line}\n" for line in lines).encode(errors="backslashreplace")


def to_bytes(result: Result) -> bytes:
    return encoded(_Writer(Facts(result)).lines())


def _section(title: str, *header: str) -> list[str]:
    return ["%%", f"%% {title}", "%%", *header]


def _on_one_line(names: list[str]) -> list[str]:
    return [name if name.isprintable() else " ".join(name.splitlines()) for name in names]


def _between(lower: float, name: str, upper: float) -> str:
    if lower == upper:
        return f"{name} == {number(upper)}"
    return f"{number(lower)} <= " * (lower > -math.inf) + name + f" <= {number(upper)}" * (upper < math.inf)


class _Writer:
    def __init__(self, facts: Facts) -> None:
        self.facts, model = facts, facts.model
        self.variables, self.rows = _on_one_line(model.variable_names(None)), _on_one_line(model.row_names(None))
        self.objectives = _on_one_line(model.objective_names())
        #: The number of the first constraint, since objectives come first among the functions.
        self.first = len(self.objectives) + 1
        self.tiers = {row: (tier, weight) for row, tier, weight in facts.outline["tiers"]}
        self.width = min(max(map(len, ["NAME", *self.variables, *self.rows, *self.objectives])), _WIDEST_NAME)
        self.header = (
            f"{'':9} {'NAME':<{self.width}} {'VALUE':>17} STATUS {'SLACK':>15} [ {'BOUND TYPE':^{self.width + 10}} ]"
        )

    def lines(self) -> Iterator[str]:
        facts, result = self.facts, self.facts.result
        yield from opening([*summary.problem(facts.model, result.method), *summary.outcome(facts)])
        if facts.conflict_rows or facts.conflict_bounds:
            yield from self._conflict()
        elif facts.x and result.status != Status.INFEASIBLE:
            everything = range(len(facts.x))
            yield from self._activities() if facts.outline["project"] else self._variables(everything, facts.x)
            yield from self._functions()
            if not facts.outline["project"]:
                yield from self._bounds()
            yield from self._constraints()
            if facts.family in HEURISTICS or self.tiers:
                yield from self._penalties()

    def _line(self, mark: str, place: int, name: str, value: str, status: str, slack: float, kind: str) -> str:
        room = f"{slack + 0.0:.8e}" if math.isfinite(slack) else ""
        return (
            f"{mark}# {place:>6} {name:<{self.width}} {value:>17} {status:<6} {room:>15} [ {kind:^{self.width + 10}} ]"
        )

    def _standing(self, value: float, lower: float, upper: float, dual: float) -> tuple[str, float]:
        """Which bound a valid value is at, and its distance from the nearer one."""
        slack = min(value - lower, upper - value)
        if lower == upper:
            return "UPPER" if (-dual if self.facts.model.maximize else dual) < 0 else "LOWER", slack
        side, bound = ("LOWER", lower) if value - lower <= upper - value else ("UPPER", upper)
        is_at_bound = math.isfinite(bound) and abs(slack) <= self.facts.tolerance * max(1.0, abs(bound))
        return side if is_at_bound else "FREE", slack

    @cached_property
    def _symbols(self) -> dict[int, Sequence[Any]]:
        blocks = self.facts.result._layout.variables
        return {at: block.symbols for block in blocks if block.symbols for at in range(block.start, block.stop)}

    def _variables(self, positions: Iterable[int], x: Sequence[float]) -> Iterator[str]:
        facts = self.facts
        yield from _section("VARIABLES", self.header)
        for at in positions:
            name, value, lower, upper = self.variables[at], x[at], facts.lower[at], facts.upper[at]
            status, slack = self._standing(value, lower, upper, facts.reduced_costs[at] if facts.reduced_costs else 0)
            status = "INFS" if facts.excess(at, value) > facts.tolerance else status
            if at in self._symbols:
                yield self._line("V", at + 1, name, f'"{self._symbols[at][int(value)]}"', "FREE", math.inf, name)
            else:
                yield self._line("V", at + 1, name, number(value), status, slack, _between(lower, name, upper))

    def _activities(self) -> Iterator[str]:
        yield from _section("ACTIVITIES", self.header.replace("VALUE", " MODE"))
        for place, row in enumerate(self.facts.table("schedule"), 1):
            name, symbols = row["activity"], self._symbols.get(row["position"])
            mode = symbols[int(row["mode"])] if symbols else number(row["mode"])
            yield self._line(
                "V", place, name, f'"{mode}"', "ACT", math.inf, f"{row['start']} <= {name} <= {row['end']}"
            )

    def _senses(self) -> list[str]:
        return [f"OBJECTIVE ({'MAXIMIZE' if own else 'MINIMIZE'})" for own in self.facts.outline["maximized"]]

    def _function(self, row: int, value: float, is_violated: bool) -> str:
        facts, name = self.facts, self.rows[row]
        lower, upper = facts.row_lower[row], facts.row_upper[row]
        status, slack = self._standing(value, lower, upper, facts.duals[row] if facts.duals else 0)
        if row in self.tiers and self.tiers[row][0] == "soft":
            status = "TGOUT" if is_violated else "TGIN"
        elif is_violated:
            status = "INFS"
        return self._line("F", self.first + row, name, number(value), status, slack, _between(lower, name, upper))

    def _functions(self) -> Iterator[str]:
        yield from _section("FUNCTIONS", self.header)
        for place, (name, value, sense) in enumerate(zip(self.objectives, self.facts.objectives, self._senses()), 1):
            yield self._line("F", place, name, number(value), "FREE", math.inf, sense)
        for row, value in enumerate(self.facts.row_values):
            yield self._function(row, value, row in self.facts.violated_rows)
        entries = _core.matrix_entries(self.facts.model, self.facts.x)
        for place, (name, value) in enumerate(entries, self.first + len(self.rows)):
            yield self._line("F", place, name, number(value), "", math.inf, "MATRIXELEM")

    def _dual_line(self, mark: str, place: int, kind: str, dual: float) -> str:
        return f"{mark}# {place:>6} [ {kind:^{self.width + 24}} ] {number(dual):>17}"

    def _dual_header(self, kind: str, dual: str) -> str:
        return f"{'':9} [ {kind:^{self.width + 24}} ] {dual:>17}"

    def _bounds(self) -> Iterator[str]:
        facts = self.facts
        yield from _section("BOUNDS", self._dual_header("BOUND TYPE", "DUAL VALUE"))
        for at, name in enumerate(self.variables):
            kind = name if at in self._symbols else _between(facts.lower[at], name, facts.upper[at])
            yield self._dual_line("B", at + 1, kind, facts.reduced_costs[at] if facts.reduced_costs else 0)

    def _constraints(self) -> Iterator[str]:
        facts = self.facts
        yield from _section("CONSTRAINTS", self._dual_header("CONSTRAINT/OBJECTIVE TYPE", "DUAL/WGT"))
        for place, sense in enumerate(self._senses(), 1):
            yield self._dual_line("C", place, sense, 0)
        default_weight = _core.check_option("default_weight", facts.options.get("default_weight"))
        for row, name in enumerate(self.rows):
            figure = facts.duals[row] if facts.duals else 0
            if row in self.tiers:
                figure = default_weight if self.tiers[row][1] is None else self.tiers[row][1]
            kind = _between(facts.row_lower[row], name, facts.row_upper[row])
            yield self._dual_line("C", self.first + row, kind, figure)

    def _penalties(self) -> Iterator[str]:
        def line(place: str, name: str, *cells: str) -> str:
            return " ".join([f"{place:<9}", f"{name:<{self.width + 3}}", *(f"{cell:>10}" for cell in cells)])

        yield from _section("WCSP_PENALTY", line("", "NAME", "TYPE", "VALUE", "BOUND", "AMOUNT", "WEIGHT", "PENALTY"))
        for row, broken in self.facts.violated_rows.items():
            lower, upper = self.facts.row_lower[row], self.facts.row_upper[row]
            relation, side = (">=", "(l)") if broken["value"] < lower else ("<=", "(u)")
            name = self.rows[row] + side * (-math.inf < lower < upper < math.inf)
            bound = f"{'==' if lower == upper else relation} {number(broken['bound'])}"
            figures = ("amount", "weight", "penalty") if broken["tier"] == "soft" else ("amount",)
            cells = [_TIERS[broken["tier"]], number(broken["value"]), bound, *(number(broken[own]) for own in figures)]
            yield line(f"F# {self.first + row:>6}", name, *cells)

    def _conflict_point(self) -> tuple[list[float], list[float]]:
        """The variables and the members' values where each member is violated by its own amount."""
        facts = self.facts
        members = [facts.conflict_rows, facts.conflict_bounds]
        unknown = [math.nan] * len(self.variables), [math.nan] * len(facts.conflict_rows)
        if facts.outline["project"] or any(math.isnan(one["violation"]) for part in members for one in part):
            return unknown
        rows, bounds = (
            [(one["position"], one["lower"] - one["violation"], one["upper"] + one["violation"]) for one in part]
            for part in members
        )
        try:
            options = {"time_limit": _CONFLICT_SECONDS, "iis": False, "threads": 1}
            fields, _ = _core.solve(_core.conflict_model(facts.model, rows, bounds), options, None, None, None)
        except SaitekiError:
            return unknown
        is_valid = fields["status"] in ("optimal", "locally_optimal", "feasible")
        return (numbers(fields["x"]), numbers(fields["row_values"])) if is_valid else unknown

    def _expression(self, row: int, sign: float, bound: float) -> str:
        """The row less its bound, times `sign`."""
        constant, terms, others = _core.row_terms(self.facts.model, row)
        parts = [number(sign * (constant - bound))] * (constant != bound)
        parts += ["*".join([number(sign * value), *(self.variables[at] for at in own)]) for value, own in terms]
        if others:
            parts.append(f"{'-' * (sign < 0)}f({','.join(self.variables[at] for at in others)})")
        return "".join(part if part[0] == "-" else f"+{part}" for part in parts).removeprefix("+") or "0"

    def _conflict(self) -> Iterator[str]:
        facts = self.facts
        x, values = self._conflict_point()
        yield from _section("IIS", _RULE)
        for member, value in zip(facts.conflict_rows, values):
            row, lower, upper = member["position"], member["lower"], member["upper"]
            is_lower = upper == math.inf or (lower < upper and value < lower)
            sign, bound = (-1, lower) if is_lower else (1, upper)
            mark = "INFS" if member["violation"] > facts.tolerance else ""
            expression = self._expression(row, sign, bound)
            yield f"#{self.first + row:<6} {self.rows[row]:<{self.width}} {mark:4} : {expression}"
            yield f"{'==' if lower == upper else '<=':>{self.width + 18}} 0 ({number(sign * (value - bound)):>10})"
            yield _RULE
        if not any(map(math.isnan, x)):
            yield from self._variables(facts.conflict_variables, x)
            yield from _section("FUNCTIONS", self.header)
            for member, value in zip(facts.conflict_rows, values):
                yield self._function(member["position"], value, member["violation"] > facts.tolerance)
