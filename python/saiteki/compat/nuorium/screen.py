"""The [Progress] section: our events in the layout that the manual gives each family of methods."""

from __future__ import annotations

import math
import sys
from collections.abc import Callable, Iterator

from saiteki import _core
from saiteki.compat.nuorium import methods
from saiteki.compat.nuorium.facts import Facts, number
from saiteki.compat.nuorium.methods import Family
from saiteki.progress import Progress

#: Between lines that announce no better point.
_QUIET_SECONDS = 2.0
_RESIDUALS = ("primal_residual", "dual_residual", "complementarity", "relative_gap", "violation")
_TIERS = ("hard", "semi_hard", "soft")


def _mebibytes() -> str:
    """The most memory that the process has held."""
    if sys.platform == "win32":
        return "-"
    import resource

    return str(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss >> (20 if sys.platform == "darwin" else 10))


def _cells(*cells: object) -> str:
    return " ".join(f"{cell!s:>13}" for cell in cells)


class Display:
    """Writes one solve's progress: call `open`, `show` for each event, and `close`."""

    def __init__(self, model: _core.Model, method: str, write: Callable[[str], None]) -> None:
        self._outline, self._maximize, self._write = _core.outline(model), model.maximize, write
        self._family = methods.family(method, self._outline["continuous"])
        self._is_table = method == "hsimplex" and self._family is Family.SIMPLEX
        self._last, self._found = -math.inf, 0
        self._is_mid_line = False

    def _lines(self, *lines: str) -> None:
        self._write("\n" * self._is_mid_line + "".join(f"{line}\n" for line in lines))
        self._is_mid_line = False

    def open(self) -> None:
        if self._family is Family.TREE:
            self._lines("Coefficient Statistics (before scaling)")
            for title, sizes in zip(("Coefficient range", "RHS and bounds", "Objective"), self._outline["ranges"]):
                self._lines(f"  {title:<17} [min,max] : [{','.join(f'{size:.2e}' for size in sizes or (0, 0))}]")
        self._lines("<preprocess begin>.........<preprocess end>", "<iteration begin>")
        if self._family is Family.TREE:
            self._lines(f"{'#sol':<5}{_cells('upper', 'lower', 'gap(%)', 'time(s)', 'nodes', 'mem(MiB)')}")
        elif self._is_table:
            self._lines(_cells("Iter.", "Objective", "Primal Inf.", "Time(s)"))

    def show(self, event: Progress) -> None:
        residuals = [event.details.get(name) for name in _RESIDUALS]
        if self._family in (Family.INTERIOR, Family.SQP):
            known = [size for size in residuals if size is not None]
            if known:
                self._write(f" {max(known):.1e}" if self._is_mid_line else f"res={max(known):.1e}")
                self._is_mid_line = True
        elif self._family is Family.SIMPLEX and not self._is_table:
            self._write(".")
            self._is_mid_line = True
        elif event.improved or event.seconds - self._last >= _QUIET_SECONDS:
            self._last, self._found = event.seconds, self._found + event.improved
            self._lines(*self._line(event))

    def _line(self, event: Progress) -> Iterator[str]:
        if self._family is Family.TREE:
            mark = f"#{self._found}" if event.improved else ""
            row = self._tree_row(event.objective, event.bound, event.seconds, event.nodes)
            yield f"{mark:<5}{row}{f'  sol: {event.source}' * event.improved}"
        elif self._is_table:
            objective = event.details.get("simplex_objective", event.objective)
            figures = (objective, event.details.get("primal_infeasibility", event.details.get("primal_residual")))
            shown = ("-" if figure is None else f"{figure:.6e}" for figure in figures)
            yield _cells(event.iterations, *shown, f"{event.seconds:.1f}")
        elif event.improved:
            when = f"time= {event.seconds:.2f}(s), iteration= {event.iterations}"
            if self._family is Family.RCPSP and event.objective is not None:
                yield f"(objective value) value= {number(event.objective)}, {when}"
            else:
                value = "" if event.objective is None else f", objective= {number(event.objective)}"
                yield f"{self._penalties(event.details)}, {when}{value}"

    def _tree_row(self, objective: float | None, bound: float | None, seconds: float, nodes: int) -> str:
        far = -math.inf if self._maximize else math.inf
        ends = (far if objective is None else objective, -far if bound is None else bound)
        lower, upper = ends if self._maximize else ends[::-1]
        gap = "+inf"
        if math.isfinite(upper - lower):
            gap = f"{100 * min(abs(upper - lower) / (max(abs(upper), abs(lower)) or 1), 1):.3f}"
        sides = (f"{side:.8g}" if side < math.inf else "+inf" for side in (upper, lower))
        return _cells(*sides, gap, f"{seconds:.1f}", nodes, _mebibytes())

    def _penalties(self, figures: dict[str, float]) -> str:
        has_middle = any(tier == "semi_hard" for _, tier, _ in self._outline["tiers"])
        tiers = _TIERS if has_middle else _TIERS[::2]
        amounts = "/".join(number(figures.get(tier, 0)) for tier in tiers)
        return f"({'/'.join(tiers).replace('_', '')}) penalty= {amounts}"

    def close(self, facts: Facts) -> None:
        result, tries = facts.result, facts.table("tries")
        if self._family is Family.TREE:
            self._lines(f"{'':5}{self._tree_row(result.objective, result.bound, result.seconds, result.nodes)}")
        elif self._is_table:
            figures = ("-" if figure is None else f"{figure:.6e}" for figure in (result.objective, result.violation))
            self._lines(_cells(result.iterations, *figures, f"{result.seconds:.1f}"))
        for best in (own for own in tries if own.get("best") and "best_seconds" in own):
            times = f"{best['best_seconds']:.2f}", f"{result.seconds:.2f}"
            counts = best["best_iteration"], best["iterations"]
            if self._family is Family.WLS:
                self._lines(
                    f"# Obj = {best['objective']:.2f}",
                    f"# (Hard/Soft) Penalty = {best['hard']:.2f} / {best['soft']:.2f}",
                    "# Elapsed Time (s) = {} / {}".format(*times),
                    "# Iterations = {} / {}".format(*counts),
                )
            else:
                totals = "# time = {}/{}(s)".format(*times), "# iteration = {}/{}".format(*counts)
                self._lines(f"# {self._penalties(best)}", *totals)
        self._lines("<iteration end>")
        if len(tries) > 1 and self._family is Family.WCSP:
            self._lines("<summary>", f" {_cells('trycount', 'hard', 'semihard', 'soft', 'iteration', 'time(s)')}")
            for place, own in enumerate(tries, 1):
                cells = (place, *(number(own[tier]) for tier in _TIERS), own["best_iteration"])
                self._lines(("*" if own["best"] else " ") + _cells(*cells, f"{own['best_seconds']:.2f}"))
