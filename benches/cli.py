"""Runs Saiteki and its peers on a suite, checks their answers and compares them.

The exit status is 1 if Saiteki was wrong, crashed or hung, 2 for bad arguments, and 130 after Ctrl-C.
"""

from __future__ import annotations

import argparse
import math
import os
import sys
from collections.abc import Sequence
from fnmatch import fnmatchcase
from pathlib import Path

from benches import report, suites
from benches.records import Records
from benches.runner import OVERHEAD, PATIENCE, Runner, RunnerError
from benches.suite import Instance, Settings, Suite


def _names(text: str) -> list[str]:
    return [name.strip() for name in text.split(",")]


def _parser(known: dict[str, Suite]) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="python -m benches",
        description=__doc__,
        epilog="suites:\n" + "\n".join(f"  {name:<20} {suite.description}" for name, suite in known.items()),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    add = parser.add_argument
    add("suite", metavar="SUITE", choices=known)
    add("--data", metavar="DIR", type=Path, default=os.environ.get("SAITEKI_DATA"), help="the folder of instances")
    add("--time-limit", metavar="S", type=float, help="seconds a run; each suite has its default")
    add("--threads", metavar="N", type=int, help="threads of every solver")
    add("--seed", metavar="N", type=int, default=0, help="random seed of every solver")
    add("--method", metavar="M", help="Saiteki's method")
    add("--set", metavar="NAME=VALUE", action="append", default=[], help="any other option of Saiteki")
    add("--instances", metavar="A,B*", type=_names, default=["*"], help="only these names, patterns or folders")
    add("--quick", action="store_true", help="only the suite's quick subset")
    add("--solvers", metavar="A,B", type=_names, help="run only these solvers")
    add("--shuffle", metavar="SEED", type=int, help="permute rows and columns, alike for every solver")
    add("--out", metavar="FILE", type=Path, help="append each run to this file, and skip those it already has")
    add("--rerun", metavar="A,B", type=_names, default=[], help="run these solvers even where --out has their runs")
    add("--budget", metavar="S", type=float, default=math.inf, help="start no run that might end later than this")
    add("--patience", metavar="S", type=float, default=PATIENCE, help="seconds past the limit until a run is ended")
    return parser


def _instances(suite: Suite, arguments: argparse.Namespace) -> list[Instance]:
    if arguments.data is None and not suite.generated:
        raise RunnerError(f"the suite {suite.name} needs --data DIR")
    instances = list(suite.instances(arguments.data or Path()))
    if arguments.quick:
        instances = [instance for instance in instances if instance.name in suite.quick] or instances[::5]

    def matches(instance: Instance, pattern: str) -> bool:
        return fnmatchcase(instance.name, pattern) or bool(instance.path and instance.path.parent.name == pattern)

    for pattern in arguments.instances:
        if not any(matches(instance, pattern) for instance in instances):
            raise RunnerError(f"no instance of {suite.name} matches '{pattern}'")
    return [instance for instance in instances if any(matches(instance, p) for p in arguments.instances)]


def _runner(suite: Suite, arguments: argparse.Namespace) -> Runner:
    if bad := [setting for setting in arguments.set if "=" not in setting]:
        raise RunnerError(f"--set takes NAME=VALUE, not '{bad[0]}'")
    settings = Settings(
        time_limit=float(suite.time_limit if arguments.time_limit is None else arguments.time_limit),
        threads=arguments.threads or suite.threads,
        seed=arguments.seed,
        shuffle=arguments.shuffle,
        method=arguments.method or suite.method,
        options=dict(setting.split("=", 1) for setting in arguments.set),
    )
    if not 0 < settings.time_limit < math.inf:
        raise RunnerError("--time-limit takes a positive number of seconds")
    if arguments.budget <= settings.time_limit + OVERHEAD:
        raise RunnerError(f"--budget must exceed the time limit by more than {OVERHEAD:g} s, or no run fits")
    names = [solver.name for solver in suite.solvers]
    chosen = arguments.solvers or names
    if unknown := [name for name in (*chosen, *arguments.rerun) if name not in names]:
        raise RunnerError(f"the solvers of {suite.name} are {', '.join(names)}, not '{unknown[0]}'")
    return Runner(
        suite, settings, Records(arguments.out), chosen, arguments.rerun, arguments.budget, arguments.patience
    )


def _benchmark(suite: Suite, arguments: argparse.Namespace) -> int:
    instances, runner = _instances(suite, arguments), _runner(suite, arguments)
    for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ[name] = str(runner.settings.threads)
    left, interrupted = 0, False
    try:
        left = runner.run(instances)
    except KeyboardInterrupt:
        interrupted = True
    table = runner.table(instances)
    print("", *report.summary(suite, instances, table, runner.settings.time_limit), sep="\n")
    if left:
        print(f"the budget left {left} runs undone: repeat the command, with --out, to go on")
    return 130 if interrupted else int(bool(report.faults(suite, instances, table[suite.solvers[0].name])))


def main(argv: Sequence[str] | None = None, known: dict[str, Suite] | None = None) -> int:
    known = known or suites.find()
    arguments = _parser(known).parse_args(argv)
    try:
        return _benchmark(known[arguments.suite], arguments)
    except (RunnerError, OSError, ValueError) as error:
        print(f"benches: error: {error}", file=sys.stderr)
        return 2
