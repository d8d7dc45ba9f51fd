"""MIDACO's two dictionaries: their checks, each with its IFLAG, and their meaning in our options."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from saiteki.errors import ModelError, OptionError

#: Magnitudes beyond which a number is refused, and draws a warning.
HUGE, LARGE = 1e99, 1e16
#: From this value on, MAXEVAL is switched off.
NO_MAXEVAL = 999_999_999
#: BALANCE has a digit for this many objectives.
BALANCE_DIGITS = 8
CHARACTERS = ("auto", "continuous", "combinatorial", "all_different")

#: An IFLAG, and its cause in words.
Flag = tuple[int, str]


@dataclass(frozen=True)
class Inputs:
    function: Callable[[list[float]], Any]
    objectives: int
    variables: int
    integers: int
    constraints: int
    equalities: int
    lower: list[float]
    upper: list[float]
    start: list[float]
    maxeval: int
    maxtime: float
    printeval: int
    save2file: int
    parallel: int
    #: By their numbers in the manual, from one.
    param: dict[int, float]

    @property
    def accuracy(self) -> float:
        return self.param[1] or 1e-3


def read(problem: Mapping[str, Any], option: Mapping[str, Any]) -> Inputs:
    """What no IFLAG describes, such as a missing key, raises an error."""
    if missing := [key for key in ("@", "o", "n", "ni", "m", "me", "xl", "xu", "x") if key not in problem]:
        raise ModelError(f"problem['{missing[0]}'] is missing")
    if not callable(problem["@"]):
        raise ModelError(f"problem['@'] must be a function, not {problem['@']!r}")

    def entry(key: str, convert: Callable[[Any], Any], default: Any = None) -> Any:
        name, error, source = ("problem", ModelError, problem) if default is None else ("option", OptionError, option)
        try:
            return convert(source.get(key, default))
        except (TypeError, ValueError, OverflowError):
            raise error(f"{name}['{key}'] cannot be {source[key]!r}") from None

    counts = [entry(key, int) for key in ("o", "n", "ni", "m", "me")]
    vectors = {key: entry(key, lambda values: [float(each) for each in values]) for key in ("xl", "xu", "x")}
    for key, vector in vectors.items():
        if len(vector) < counts[1]:
            raise ModelError(f"problem['{key}'] has {len(vector)} entries, but problem['n'] is {counts[1]}")
    o, n, ni, m, me = counts
    return Inputs(
        problem["@"],
        *(o, n, ni, m, me),
        *(vectors["xl"][:n], vectors["xu"][:n], vectors["x"][:n]),
        maxeval=entry("maxeval", lambda value: max(1, int(min(value, NO_MAXEVAL))), NO_MAXEVAL),
        maxtime=entry("maxtime", float, math.inf),
        printeval=entry("printeval", int, 0),
        save2file=entry("save2file", int, 0),
        parallel=entry("parallel", int, 0) or 1,
        param={number: entry(f"param{number}", float, 0.0) for number in range(1, 14)},
    )


def _size_checks(given: Inputs) -> list[tuple[bool, int, str]]:
    return [
        (given.parallel < 0, 100, "option['parallel'] is negative"),
        (not 0 < given.objectives <= 1e9, 101, "problem['o'] is not between 1 and 1e9"),
        (given.variables <= 0, 102, "problem['n'] is not positive"),
        (given.integers < 0, 103, "problem['ni'] is negative"),
        (given.integers > given.variables, 104, "problem['ni'] exceeds problem['n']"),
        (given.constraints < 0, 105, "problem['m'] is negative"),
        (given.equalities < 0, 106, "problem['me'] is negative"),
        (given.equalities > given.constraints, 107, "problem['me'] exceeds problem['m']"),
    ]


def _variable_errors(given: Inputs) -> Iterator[Flag]:
    for at, (x, lower, upper) in enumerate(zip(given.start, given.lower, given.upper)):
        integer = at >= given.variables - given.integers
        checks = [
            (not math.isfinite(x), 201, "x[{0}] is not a finite number"),
            (not math.isfinite(lower), 202, "xl[{0}] is not a finite number"),
            (not math.isfinite(upper), 203, "xu[{0}] is not a finite number"),
            (lower > upper, 206, "xl[{0}] exceeds xu[{0}]"),
            (x < lower, 204, "x[{0}] is below xl[{0}]"),
            (x > upper, 205, "x[{0}] is above xu[{0}]"),
            (integer and not x.is_integer(), 881, "x[{0}] is not a whole number"),
            (integer and not lower.is_integer(), 882, "xl[{0}] is not a whole number"),
            (integer and not upper.is_integer(), 883, "xu[{0}] is not a whole number"),
        ]
        yield from ((code, cause.format(at)) for failed, code, cause in checks if failed)


def _param_checks(given: Inputs) -> list[tuple[bool, int, str]]:
    param, integers = given.param, given.start[given.variables - given.integers :]
    return [
        (any(map(math.isnan, param.values())), 399, "a parameter is NaN"),
        (not 0 <= param[1] <= HUGE, 301, "param1 (ACCURACY) is negative or huge"),
        (not 0 <= param[2] <= HUGE, 302, "param2 (SEED) is negative or huge"),
        (abs(param[3]) > HUGE, 303, "param3 (FSTOP) is huge"),
        (not 0 <= param[4] <= HUGE, 304, "param4 (ALGOSTOP) is negative or huge"),
        (not 0 <= param[5] <= HUGE, 305, "param5 (EVALSTOP) is negative or huge"),
        (abs(param[6]) > HUGE or not param[6].is_integer(), 306, "param6 (FOCUS) is huge or not whole"),
        (not 0 <= param[7] <= HUGE, 307, "param7 (ANTS) is negative or huge"),
        (not 0 <= param[8] <= 100, 308, "param8 (KERNEL) is not between 0 and 100"),
        (0 < param[7] < param[8], 309, "param7 (ANTS) is below param8 (KERNEL)"),
        (param[7] > 0 and param[8] == 0, 310, "param7 (ANTS) needs param8 (KERNEL)"),
        (param[8] > 0 and param[7] == 0, 311, "param8 (KERNEL) needs param7 (ANTS)"),
        (abs(param[9]) > HUGE, 312, "param9 (ORACLE) is huge"),
        (abs(param[10]) >= HUGE, 321, "param10 (PARETOMAX) is huge"),
        (not param[10].is_integer(), 322, "param10 (PARETOMAX) is not whole"),
        (not 0 <= param[11] <= 0.5, 331, "param11 (EPSILON) is not between 0 and 0.5"),
        (0 < param[5] < 1, 347, "param5 (EVALSTOP) lies between 0 and 1"),
        (param[5] % 1 > 0.5, 348, "the decimals of param5 (EVALSTOP) exceed 0.5"),
        (abs(param[12]) > 1 and not param[12].is_integer(), 350, "param12 (BALANCE) is beyond 1 and not whole"),
        (given.objectives > 1 and not any(_weights(given)), 350, "param12 (BALANCE) weighs none of the objectives"),
        (not 0 <= param[13] <= 3, 351, "param13 (CHARACTER) is not between 0 and 3"),
        (not param[13].is_integer(), 352, "param13 (CHARACTER) is not whole"),
        (param[13] == 3 and len(set(integers)) < len(integers), 402, "the integers of the start do not all differ"),
    ]


def first_error(given: Inputs) -> Flag | None:
    def failed(checks: list[tuple[bool, int, str]]) -> Flag | None:
        return next(((code, cause) for fails, code, cause in checks if fails), None)

    return failed(_size_checks(given)) or next(_variable_errors(given), None) or failed(_param_checks(given))


def warnings(given: Inputs) -> list[Flag]:
    checks = [
        (max(map(abs, given.start)) > LARGE, 51, "the start has a value beyond 1e16"),
        (max(map(abs, given.lower)) > LARGE, 52, "a lower bound is beyond 1e16"),
        (max(map(abs, given.upper)) > LARGE, 53, "an upper bound is beyond 1e16"),
        (any(lower == upper for lower, upper in zip(given.lower, given.upper)), 71, "a variable is fixed"),
        (abs(given.param[3]) > LARGE, 91, "param3 (FSTOP) is beyond 1e16"),
        (abs(given.param[9]) > LARGE, 92, "param9 (ORACLE) is beyond 1e16"),
    ]
    return [(code, cause) for applies, code, cause in checks if applies]


def _weights(given: Inputs) -> list[float]:
    """BALANCE is zero for equal weights, the number of one objective, or a decimal digit for each."""
    balance, positions = abs(given.param[12]), range(given.objectives)
    if not balance or given.objectives == 1:
        return [1.0] * given.objectives
    if not balance < 1:
        return [float(position + 1 == balance) for position in positions]
    digits = f"{min(balance, 0.99999999):.{BALANCE_DIGITS}f}"[2:]
    return [float(digit) for digit in digits.ljust(given.objectives, "0")[: given.objectives]]


def keywords(given: Inputs) -> dict[str, Any]:
    """The arguments of `AntColony`. Zero stands for the default throughout."""
    param = given.param

    def count(value: float) -> int | None:
        return min(math.ceil(abs(value)), NO_MAXEVAL) or None

    return {
        "bounds": list(zip(given.lower, given.upper)),
        "integrality": [0] * (given.variables - given.integers) + [1] * given.integers,
        "n_objectives": given.objectives,
        "n_equalities": given.equalities,
        "n_inequalities": given.constraints - given.equalities,
        "x0": given.start,
        "block_size": given.parallel,
        "max_evals": given.maxeval if given.maxeval < NO_MAXEVAL else None,
        "accuracy": given.accuracy,
        "seed": int(param[2]) % 2**64,
        "objective_target": param[3] or None,
        "stall_restarts": count(param[4]),
        "stall_evals": count(param[5] // 1),
        "stall_tolerance": round(param[5] % 1, 10) or None,
        "focus": abs(param[6]) or None,
        "fresh_restarts": param[6] >= 0,
        "ants": count(param[7]),
        "kernel": count(param[8]),
        "oracle": param[9] or None,
        "pareto_size": count(param[10]),
        "pareto_monitored": param[10] >= 0,
        "pareto_epsilon": param[11] or None,
        "balance": _weights(given),
        "whole_front": param[12] >= 0,
        "character": CHARACTERS[int(param[13])] if given.integers or param[13] < 3 else "auto",
    }
