"""The `saiteki` command. It imports neither NumPy nor Polars unless the work needs them."""

from __future__ import annotations

import argparse
import io
import os
import sys
import warnings
from collections.abc import Sequence
from typing import Any

from saiteki import _core, options, solving
from saiteki.errors import InternalError, OptionError, SaitekiError, SaitekiWarning
from saiteki.plots import command as plot_command
from saiteki.results import export
from saiteki.results.status import Reason

BAD_INPUT = 2
INTERRUPTED = 130
#: Variables listed on the screen. `--json` and `--output` give them all.
LISTED_VARIABLES = 20


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="saiteki",
        description="An open optimization suite.",
        epilog="As a solver for Pyomo and AMPL: saiteki STUB -AMPL [NAME=VALUE]...",
    )
    parser.add_argument("-v", "--version", action="version", version=f"saiteki {_core.VERSION}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    reading = argparse.ArgumentParser(add_help=False)
    reading.add_argument("--format", help="the input's format, if its extension does not tell")
    reading.add_argument("--encoding", help="the input's text encoding, if it is not Unicode")

    solve = commands.add_parser("solve", parents=[reading], help="solve a model file")
    solve.add_argument("file", metavar="FILE")
    helps = {name: help_text for _, name, _, _, help_text in _core.option_catalog()}
    for name, metavar in [("method", "M"), ("time_limit", "S"), ("threads", "N"), ("seed", "N")]:
        solve.add_argument(f"--{name.replace('_', '-')}", metavar=metavar, help=helps[name])
    solve.add_argument("--verbose", action=argparse.BooleanOptionalAction, help=helps["verbose"])
    solve.add_argument(
        "--set",
        action="append",
        default=[],
        metavar="NAME=VALUE",
        help="any option that `saiteki options` lists",
    )
    solve.add_argument("--options", metavar="FILE", help="an option file in the form of nuopt.prm")
    solve.add_argument("--json", action="store_true", help="print one JSON object and nothing else")
    solve.add_argument("--output", metavar="FILE", help=f"write the answer as {export.EXTENSIONS}")
    solve.add_argument("--start", metavar="FILE", help="start from a saved point or a written result")
    solve.add_argument("--progress-file", metavar="FILE", help="log the progress as CSV, for `saiteki plot --live`")
    solve.set_defaults(run=_solve)

    convert = commands.add_parser("convert", parents=[reading], help="write a model in another format")
    convert.add_argument("file", metavar="IN")
    convert.add_argument("output", metavar="OUT")
    convert.add_argument("--to", metavar="FORMAT", help="the output's format, if its extension does not tell")
    convert.set_defaults(run=_convert)

    nuopt = commands.add_parser("nuopt", help="solve as Nuorium Optimizer's command does, with nuopt.prm")
    nuopt.add_argument("file", metavar="FILE")
    layouts = nuopt.add_mutually_exclusive_group()
    for flag, name in [("-fix-mps", "fixed_mps"), ("-free-mps", "free_mps"), ("-lp", "lp")]:
        layouts.add_argument(flag, dest="format", action="store_const", const=name, help=f"read the file as {name}")
    nuopt.add_argument("--encoding", help="the model's text encoding, if it is not Unicode")
    nuopt.set_defaults(run=_nuopt)

    plot_command.declare(commands.add_parser("plot", help="explore results in a web page"))
    commands.add_parser("options", help="list the solver's options").set_defaults(run=_options)
    return parser


def _read(arguments: argparse.Namespace) -> _core.Model:
    return solving.read_model(arguments.file, format=arguments.format, encoding=arguments.encoding)


def _solve_options(arguments: argparse.Namespace, given: dict[str, Any]) -> dict[str, Any]:
    chosen = options.Options(**given)
    for setting in arguments.set:
        name, equals, value = setting.partition("=")
        if not equals:
            raise OptionError(f"--set takes NAME=VALUE, not '{setting}'")
        chosen[name.strip().replace("-", "_")] = value
    for name in ("method", "time_limit", "threads", "seed", "verbose"):
        if getattr(arguments, name) is not None:
            chosen[name] = getattr(arguments, name)
    return chosen.to_dict()


def _solve(arguments: argparse.Namespace) -> int:
    file = None
    if arguments.options:
        from saiteki.compat.nuorium import command, prm

        file = prm.read(arguments.options)
        file.check()
        solving.warn(file.warnings)
    chosen = _solve_options(arguments, file.options if file else {})
    if arguments.output:
        export.check_destination(arguments.output)
    if file:
        model, _ = command.read_model(arguments.file, file, arguments.format, arguments.encoding)
    else:
        model = _read(arguments)
    if arguments.start:
        from saiteki import starts

        model = starts.model_with(model, arguments.start)
    result = solving.solve_model(model, chosen, progress_file=arguments.progress_file)
    try:
        print(
            result.to_json() if arguments.json else export.screen_text(result, LISTED_VARIABLES),
            flush=True,
        )
    finally:
        if arguments.output:
            result.write(arguments.output)
    return INTERRUPTED if result.reason == Reason.INTERRUPTED else 0


def _nuopt(arguments: argparse.Namespace) -> int:
    from saiteki.compat.nuorium import command

    result = command.run(arguments.file, arguments.format, arguments.encoding)
    return INTERRUPTED if result.reason == Reason.INTERRUPTED else 0


def _convert(arguments: argparse.Namespace) -> int:
    solving.write_model(_read(arguments), arguments.output, arguments.to)
    return 0


def _ampl(arguments: argparse.Namespace) -> int:
    from saiteki.adapters import ampl

    ampl.run(arguments.words)
    return 0


def _options(arguments: argparse.Namespace) -> int:
    print(options.describe(), end="", flush=True)
    return 0


def _show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
    print(f"saiteki: warning: {message}", file=sys.stderr)


def main(argv: Sequence[str] | None = None) -> int:
    """Runs the command and returns its exit status."""
    words = list(sys.argv[1:] if argv is None else argv)
    arguments = argparse.Namespace(run=_ampl, words=words) if "-AMPL" in words else _parser().parse_args(words)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    with warnings.catch_warnings():
        warnings.simplefilter("always", SaitekiWarning)
        warnings.showwarning = _show_warning
        try:
            status: int = arguments.run(arguments)
        except SaitekiError as error:
            print(f"saiteki: error: {error}", file=sys.stderr)
            return 1 if isinstance(error, InternalError) else BAD_INPUT
        except KeyboardInterrupt:
            print("saiteki: interrupted", file=sys.stderr)
            return INTERRUPTED
        except BrokenPipeError:
            # The reader has left, as `head` does. Keep Python from complaining at exit.
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            return 0
    return status
