"""`saiteki nuopt`: from nuopt.prm and a model file to the screen and a .sol file."""

from __future__ import annotations

import os
import re
import sys
from collections.abc import Iterable
from typing import Any

from saiteki import _core, solving
from saiteki.compat.nuorium import messages, methods, prm, solution, summary, translation
from saiteki.compat.nuorium.facts import Facts
from saiteki.compat.nuorium.screen import Display
from saiteki.errors import FileError, UnsupportedError
from saiteki.options import Options
from saiteki.progress import Progress
from saiteki.results.result import Result

OPTION_FILE = "nuopt.prm"
#: Formats that the manual's command does not read, and that would be no MPS files anyway.
_OTHER_EXTENSIONS = re.compile(r"\.(nl|sm|mm|rcp|dat-s)(\.gz)?$", re.IGNORECASE)
#: Under `auto` an engine may hand the model on, so the METHOD line waits this long for the outcome.
_PATIENCE_SECONDS = 1.0


class _Screen:
    def __init__(self, silent: bool) -> None:
        self.silent = silent

    def write(self, text: str) -> None:
        if self.silent:
            return
        try:
            sys.stdout.write(text)
            sys.stdout.flush()
        except BrokenPipeError:
            # The reader has left, as `head` does. The solution file is still wanted.
            self.silent = True
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())

    def lines(self, *lines: str) -> None:
        self.write("".join(f"{line}\n" for line in lines))

    def section(self, title: str, entries: Iterable[summary.Entry] = ()) -> None:
        self.lines("", f"[{title}]", *summary.lines(entries))


class _Watcher:
    """Shows [Problem and Algorithm] once the method is known, and then the progress."""

    def __init__(self, screen: _Screen, model: _core.Model) -> None:
        self._screen, self._model = screen, model
        self._waiting: list[Progress] = []
        self._display: Display | None = None
        self.method: str | None = None

    def begin(self, method: str) -> Display:
        if self._display is None:
            self._screen.section("Problem and Algorithm", summary.problem(self._model, method))
            self._screen.section("Progress")
            self.method, self._display = method, Display(self._model, method, self._screen.write)
            self._display.open()
            for event in self._waiting:
                self._display.show(event)
        return self._display

    def __call__(self, event: Progress) -> None:
        if self._display is not None:
            self._display.show(event)
            return
        self._waiting.append(event)
        if event.seconds >= _PATIENCE_SECONDS:
            self.begin(_core.automatic_method(self._model))


def _read_options() -> tuple[prm.OptionFile, _Screen]:
    is_there = os.path.lexists(OPTION_FILE)
    file = prm.read(OPTION_FILE) if is_there else prm.OptionFile(OPTION_FILE)
    screen = _Screen(file.options.pop("outputMode", None) == "silent" and not file.faults)
    screen.lines("[About Saiteki]", f"Saiteki {_core.VERSION}")
    if is_there:
        screen.lines("", f"<reading solver option file: {OPTION_FILE}>", *file.echo)
    if file.is_empty:
        screen.lines("(SOLVER OPTION 2) Solver option file is empty.")
    elif file.faults:
        screen.lines("(SOLVER OPTION 1) Syntax error in solver option file.")
    file.check()
    solving.warn(file.warnings)
    return file, screen


def read_model(
    path: str, file: prm.OptionFile, format: str | None, encoding: str | None
) -> tuple[_core.Model, tuple[int, int, list[str | None]] | None]:
    """The model with the file's labels and sense, and the census of an MPS file."""
    model, warnings, census = _core.read_with_census(path, {"format": format, "encoding": encoding, **file.reading})
    if census is None and file.reading:
        warnings = [warning for warning in warnings if not warning.endswith("this is not an MPS file")]
        warnings.append(f"the mpsfile: options have no effect here: {path} is not an MPS file")
    if file.maximize is not None:
        warnings = [warning for warning in warnings if "a comment says to maximise" not in warning]
        if census is None and file.maximize != model.maximize:
            warnings.append(f"the sense in {file.path} has no effect here: only an MPS file takes its sense from there")
        elif file.maximize != model.maximize:
            model = _core.variant(model, maximize=file.maximize)
    solving.warn(warnings)
    return model, census


def _show_reading(
    path: str, file: prm.OptionFile, screen: _Screen, format: str | None, encoding: str | None
) -> _core.Model:
    if format is None and not _OTHER_EXTENSIONS.search(path):
        format = "lp" if path.lower().removesuffix(".gz").endswith(".lp") else "mps"
    kind = "model" if format is None else "LP" if format == "lp" else "MPS"
    screen.section(f"Reading {kind} file: {path}")
    try:
        model, census = read_model(path, file, format, encoding)
    except FileError as error:
        if format is not None:
            screen.lines(messages.unreadable(error, format == "lp"))
        raise
    objectives = model.objective_names()
    rows, nonzeros, sets = census or (len(objectives) + model.row_count, None, [])
    entries = [(f"{kind.upper()}_FILE_NAME", path), ("PROBLEM_NAME(TITLE)", model.name or None), ("ROWS", rows)]
    entries += [("COLUMNS", model.variable_count), ("NONZEROS", nonzeros), *zip(["OBJECTIVE"], objectives)]
    screen.lines(*summary.lines([*entries, *zip(("RHS", "RANGES", "BOUNDS"), (name or None for name in sets))]))
    return model


def _plan(model: _core.Model, given: dict[str, Any]) -> tuple[_core.Model, dict[str, Any]]:
    """The model and options to solve with, under the manual's choice of method."""
    outline, method = _core.outline(model), given.get("method", "auto")
    is_continuous = outline["continuous"]
    if method == "higher" and not is_continuous:
        if given.get("crossover"):
            solving.warn(["'higher' with crossover does not branch: branch and bound solves this model instead"])
            method, given = "auto", {name: value for name, value in given.items() if name != "crossover"}
        else:
            model, is_continuous = _core.variant(model, relaxed=True), True
    if method == "auto" and outline["linear"] and _core.automatic_method(model) == "hsimplex":
        method = "higher" if is_continuous else "simplex"
    expected = _core.automatic_method(model) if method == "auto" else method
    # By the manual, OPTIMAL leaves no gap unless one is asked for.
    is_tree = methods.family(expected, is_continuous) is methods.Family.TREE
    exact = {"relative_gap": 0.0} if is_tree and given.get("relgaptol", -1) < 0 else {}
    return model, given | exact | {"method": method, "verbose": False}


def _save(path: str | None, model_path: str, data: bytes, screen: _Screen) -> None:
    if path is None:
        return
    try:
        if os.path.exists(path) and os.path.samefile(path, model_path):
            raise FileError(f"{path}: this is the model file")
        _core.write_bytes(path, data)
    except FileError as error:
        screen.lines(messages.spell((25, "Can't open file in current directory [no solution file made]")))
        solving.warn([f"no solution file was written: {error}"])
    else:
        screen.lines(*summary.lines([("SOLUTION_FILE", path)]))


def run(path: str, format: str | None, encoding: str | None) -> Result:
    file, screen = _read_options()
    destination = translation.solution_path(file.options.pop("outfilename", solution.name_for(path)))
    model = _show_reading(path, file, screen, format, encoding)
    solved, options = _plan(model, Options(**file.options).to_dict())
    method, watcher = options["method"], _Watcher(screen, model)
    if method != "auto":
        watcher.begin(method)
    try:
        answer = solving.solve_model(solved, options, watcher)
    except UnsupportedError as error:
        method = _core.automatic_method(model) if method == "auto" else method
        watcher.begin(method)
        status = "ERROR" if methods.family(method, True) in methods.HEURISTICS else "NON_OPTIMAL"
        entries = [("STATUS", status), ("ERROR_TYPE", messages.spell(messages.misapplied(method, str(error))))]
        screen.section("Result", entries)
        # Or an earlier run's file would pass for this one's.
        _save(
            destination, path, solution.encoded(solution.opening([*summary.problem(model, method), *entries])), screen
        )
        raise
    result = Result(answer._fields, model)
    facts = Facts(result)
    watcher.begin(result.method).close(facts)
    handed_on = [("METHOD", methods.title(result.method))] * (watcher.method != result.method)
    screen.section("Result", [*handed_on, *summary.outcome(facts)])
    if destination is not None:
        _save(destination, path, solution.to_bytes(result), screen)
    solving.warn([result.message] if result.message else [])
    return result
