"""The manual's options, as a table over our own."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from saiteki import _core
from saiteki.compat.nuorium.methods import Family
from saiteki.errors import OptionError

_NUMBER = re.compile(r"[+-]?([0-9]+(\.[0-9]*)?|\.[0-9]+)([eEdD][+-]?[0-9]+)?")
#: Counts above this are cut to it. No run gets so far.
_LARGEST_COUNT = 2**62

#: Our options for one of theirs. None stands for our default.
Settings = dict[str, Any]


class Option(NamedTuple):
    #: As a model spells it. Those that only the file has go by their label.
    name: str
    #: As nuopt.prm spells it.
    label: str | None
    #: `int`, `float`, `str`, or the choices.
    takes: type | tuple[Any, ...]
    default: Any
    #: Our options for a value, or why the value has no effect.
    meaning: Callable[[Any], Settings | str]
    #: Where it applies. Empty for everywhere.
    families: tuple[Family, ...] = ()


def _same(*names: str) -> Callable[[Any], Settings]:
    return lambda value: dict.fromkeys(names, value)


def _positive(name: str) -> Callable[[Any], Settings]:
    """For a limit that zero or less turns off."""
    return lambda value: {name: value if value > 0 else None}


def _unsigned(name: str) -> Callable[[Any], Settings]:
    return lambda value: {name: value if value >= 0 else None}


def _chosen(name: str, values: Mapping[Any, Any]) -> Callable[[Any], Settings]:
    return lambda value: {name: values[value]}


def _switch(name: str) -> Callable[[Any], Settings]:
    return lambda value: {name: None if value == -1 else value not in (0, "off")}


def _idle(why: str, *harmless: Any) -> Callable[[Any], Settings | str]:
    """For an option that we lack. The `harmless` values ask for what happens anyway."""
    return lambda value: {} if value in harmless else why


def _applied_apart(value: Any) -> Settings:
    """For the options that change the model or the output, which `Translation` reads itself."""
    return {}


def _threads(value: int) -> Settings:
    return {"threads": None if value < 0 else max(value, 1)}


def _memory(value: int) -> Settings | str:
    if value < 0:
        return "the machine's free memory is not watched; a positive value limits the search tree"
    return {"memory_limit": value or None}


def _depth(value: int) -> Settings:
    return {"node_selection": "depth_first" if value == 1 else "best_bound"}


_ON_OFF = ("on", "off")
_TREE, _WCSP, _WLS = (Family.TREE,), (Family.WCSP,), (Family.WLS,)
_SMOOTH, _TABU = (Family.INTERIOR, Family.SQP), (Family.WCSP, Family.RCPSP)
_PARALLEL = {"racing": "racing", "deterministicRacing": "deterministic_racing", "subtree": "subtree"}
_SCORES = {"auto": None, "sum": "sum", "product": "product"}
_SCALINGS = {"off": "off", "minmax": "minmax", "cr": "cr", "on": "minmax"}
_VARIANTS = {-1: "auto", 0: "primal", 1: "dual"}
_VERBOSE = {"silent": False, "normal": True}
_BY_WORK = "the heuristics share one budget of work, which 'heuristic_effort' scales"
_NO_CSV = "no CSV file is written unasked; result.write(path) writes one"

# fmt: off
OPTIONS = (
    Option("bbthreads", "branch:threads", int, -1, _threads, _TREE),
    Option("branchObjTarget", "branch:objTarget", float, None, _same("objective_target"), _TREE),
    Option("branchParallelMethod", "branch:parallelMethod", (*_PARALLEL,), "subtree",
           _chosen("parallel_mode", _PARALLEL)),
    Option("branchRepairSolution", "branch:repairSolution", _ON_OFF, "off", _switch("repair_start")),
    Option("branchVariableSelectScore", "branch:variableSelectScore", (*_SCORES,), "auto",
           _chosen("branch_score", _SCORES)),
    Option("branchWcspMaxitn", "branch:wcspMaxitn", int, -1, _idle(_BY_WORK, -1)),
    Option("branchWcspMaxtim", "branch:wcspMaxtim", int, -1, _idle(_BY_WORK, -1)),
    Option("clevel", "branch:clevel", (0, 1, 2), 1, _same("cut_level")),
    Option("crossover", "cross", _ON_OFF, None, _switch("crossover")),
    Option("cutoff", "branch:cutoff", float, None, _same("cutoff")),
    Option("defaultConstraintWeight", None, float, -1, _applied_apart, (Family.WCSP, Family.WLS)),
    Option("defaultObjectiveTarget", None, float, None, _same("objective_target"), _WCSP),
    Option("defaultObjectiveWeight", None, float, 1, _same("objective_weight")),
    Option("eps", "crit:eps", float, None, _same("interior_tolerance", "kkt_tolerance", "sdp_tolerance")),
    Option("feasPump", "branch:feas", (-1, 0, 1), -1, _switch("feasibility_pump")),
    Option("gaptol", "branch:gaptol", float, -1, _unsigned("absolute_gap")),
    Option("iisDetect", "param:iis", _ON_OFF, "on", _switch("iis")),
    Option("maxintsol", "branch:maxintsol", int, -1, _positive("solution_limit")),
    Option("maxitn", "crit:maxitn", int, -1, _unsigned("iteration_limit"), (*_SMOOTH, *_TABU, Family.WLS)),
    Option("maxmem", "branch:maxmem", int, 0, _memory, _TREE),
    Option("maxnod", "branch:maxnod", int, -1, _positive("node_limit")),
    Option("maxtim", "crit:maxtim", float, -1, _positive("time_limit")),
    Option("method", "method", str, "auto", _same("method")),
    Option("mtxfree", "linear:mtxfree", _ON_OFF, "off", _switch("matrix_free")),
    Option("multDataPolicy", None, (0, 1), 0, _idle("a key that the data repeats is always an error", 0)),
    Option("neighbourSearch", "branch:neigh", (-1, 0, 1), -1, _switch("neighbourhood_search")),
    Option("noDefaultSolout", None, (0, 1), 0, _applied_apart),
    Option("noDefaultSolve", None, (0, 1), 1, _idle("only a call of solve() solves a problem", 1)),
    Option("outfilename", "output:name", str, None, _applied_apart),
    Option("outputExpression", None, (0, 1), 0, _idle(_NO_CSV, 0)),
    Option("outputMode", "output:mode", (*_VERBOSE,), None, _chosen("verbose", _VERBOSE)),
    Option("outputParameter", None, (0, 1), 0, _idle(_NO_CSV, 0)),
    Option("p", "branch:p", int, 10, _depth),
    Option("relgaptol", "branch:relgaptol", float, -1, _unsigned("relative_gap")),
    Option("rens", "branch:rens", (0, 1), 1, _switch("rens")),
    Option("rins", "branch:rins", (0, 1), 1, _switch("rins")),
    Option("rounding", "branch:round", (-1, 0, 1, 2, 3), -1, _switch("rounding")),
    Option("scaling", "scaling", (*_SCALINGS,), "minmax", _chosen("scaling", _SCALINGS)),
    Option("told", "simplex:told", float, 1e-7, _same("dual_tolerance")),
    Option("tolx", "simplex:tolx", float, 1e-7, _same("primal_tolerance")),
    Option("useWcsp", "branch:useWcsp", (0, 1), 1, _switch("wcsp_heuristic")),
    Option("wcspInitialValueActivation", None, _ON_OFF, "on", _applied_apart, _WCSP),
    Option("wcspPhaseOneMaxtime", None, float, -1, _unsigned("phase_one_time_limit")),
    Option("wcspPhaseTwoMaxInterval", None, float, -1, _unsigned("stall_time_limit")),
    Option("wcspRandomSeed", None, int, 0, lambda seed: {"seed": seed % 2**32}, _TABU),
    Option("wcspthreads", None, int, -1, _threads, _TABU),
    Option("wcspTryCount", None, int, None, _positive("tries"), _TABU),
    Option("hsimplex:method", "hsimplex:method", (*_VARIANTS,), -1, _chosen("simplex_variant", _VARIANTS)),
    Option("wls:maxmem", "wls:maxmem", int, -1, _positive("memory_limit"), _WLS),
    Option("wls:objectiveTarget", "wls:objectiveTarget", float, None, _same("objective_target"), _WLS),
    Option("wls:tryCount", "wls:tryCount", int, None, _positive("tries"), _WLS),
)
# fmt: on

BY_NAME = {option.name: option for option in OPTIONS}
BY_LABEL = {option.label.lower(): option for option in OPTIONS if option.label}

#: The manual sets these no limits, so a value beyond ours is moved to the nearest one.
RANGES = {
    "interior_tolerance": (1e-13, 1e-2),
    "kkt_tolerance": (1e-14, 1e-2),
    "sdp_tolerance": (1e-14, 1e-6),
    "primal_tolerance": (1e-11, 1e-3),
    "dual_tolerance": (1e-11, 1e-3),
    "threads": (1, 1024),
}


def find(name: str) -> Option | None:
    return BY_NAME.get(name) or (BY_LABEL.get(name.lower()) if ":" in name else None)


def nearest(name: str) -> str | None:
    from difflib import get_close_matches

    known = {own.lower(): own for own in BY_NAME}
    return next((known[match] for match in get_close_matches(name.lower(), known, 1, 0.85)), None)


def _number(value: Any) -> float | None:
    if isinstance(value, str):
        if not _NUMBER.fullmatch(value.strip()):
            return None
        value = value.lower().replace("d", "e")
    try:
        return float(value) if math.isfinite(float(value)) else None
    except (TypeError, ValueError, OverflowError):
        return None


def _converted(takes: type | tuple[Any, ...], value: Any) -> Any:
    """None if the value does not fit."""
    if takes is str:
        text = value.__fspath__() if hasattr(value, "__fspath__") else value
        return text if isinstance(text, str) and text.strip() and "\0" not in text else None
    number = _number(value)
    if isinstance(takes, tuple):
        if takes == _ON_OFF and number in (0, 1):
            return "on" if number else "off"
        word = value.strip().lower() if isinstance(value, str) else None
        return next((choice for choice in takes if choice == number or str(choice).lower() == word), None)
    if number is None or takes is float:
        return number
    return min(int(number), _LARGEST_COUNT) if number.is_integer() else None


def clamped(settings: Settings) -> Settings:
    return {
        name: min(max(value, RANGES[name][0]), RANGES[name][1]) if name in RANGES and (value or 0) > 0 else value
        for name, value in settings.items()
    }


def checked(option: Option, value: Any, spelling: str) -> Any:
    """`value` in the option's own type. `spelling` is what the user called the option."""
    converted = _converted(option.takes, value)
    if converted is None:
        kinds: dict[Any, str] = {int: "a whole number", float: "a number", str: "a name"}
        choices = option.takes if isinstance(option.takes, tuple) else ()
        takes = kinds.get(option.takes) or f"one of {', '.join(map(str, choices))}"
        raise OptionError(f"option '{spelling}' takes {takes}, not {value!r:.60}")
    settings = option.meaning(converted)
    for name, setting in ({} if isinstance(settings, str) else clamped(settings)).items():
        try:
            accepted = _core.check_option(name, setting)
        except OptionError as error:
            raise OptionError(str(error).replace(f"'{name}'", f"'{spelling}'", 1)) from None
        if option.name == "method":
            return accepted
    return converted
