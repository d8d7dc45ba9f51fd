"""The option file, nuopt.prm."""

from __future__ import annotations

import os
import re
import unicodedata
from dataclasses import dataclass, field
from typing import Any

from saiteki import _core
from saiteki.compat.nuorium.options import BY_LABEL, checked
from saiteki.errors import FileError, OptionError

#: Characters in a file. Every option there is takes two thousand.
LARGEST = 1 << 20
#: Reading stops after so many faults.
MOST_FAULTS = 20

#: Our keywords of `read`, by the labels of the file.
_LABELS = {
    "mpsfile:rhs": "rhs_set",
    "mpsfile:bou": "bounds_set",
    "mpsfile:bound": "bounds_set",
    "mpsfile:ran": "ranges_set",
    "mpsfile:range": "ranges_set",
    "mpsfile:obj": "objective_row",
    "mpsfile:objective": "objective_row",
}
_KNOWN = [*BY_LABEL, *_LABELS]
_CATEGORIES = {label.partition(":")[0] for label in _KNOWN}
_SENSES = {"maximize": True, "maximise": True, "minimize": False, "minimise": False}
_QUOTES = ('""', "''", "“”")


@dataclass
class OptionFile:
    path: str
    #: By the names that `Options` takes.
    options: dict[str, Any] = field(default_factory=dict)
    #: Keywords of `read`.
    reading: dict[str, str] = field(default_factory=dict)
    maximize: bool | None = None
    #: The lines that count and the faults, as the command shows them.
    echo: list[str] = field(default_factory=list)
    #: (line, cause)
    faults: list[tuple[int | None, str]] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    is_empty: bool = False

    def check(self) -> None:
        """Raises the first fault."""
        for line, cause in self.faults[:1]:
            error = FileError(f"{self.path}{'' if line is None else f', line {line}'}: {cause}")
            error.path, error.line = self.path, line
            raise error

    def _refuse(self, line: int | None, cause: str) -> None:
        self.faults.append((line, cause))
        self.echo.append(f"{self.path}:{line or 1}:error: {cause}")

    def _take(self, number: int, line: str) -> None:
        if (word := _plain(line)) in _SENSES:
            self._note_repeat(number, "the sense", self.maximize is not None)
            self.maximize = _SENSES[word]
            return
        category, *rest = re.split("[:：=＝]", line, maxsplit=1)
        label = _plain(category)
        if label not in _CATEGORIES:
            raise OptionError(f"Unknown category {_shown(line)}{_suggestion(line)}")
        if label not in BY_LABEL and rest:
            key, *rest = re.split("[=＝]", rest[0], maxsplit=1)
            label += f":{_plain(key)}"
        value = rest[0].strip() if rest else ""
        if len(value) > 1 and value[0] + value[-1] in _QUOTES:
            value = value[1:-1]
        if not value:
            form = f"{label}:value" if label in BY_LABEL and ":" not in label else "category:name = value"
            raise OptionError(f"A value is needed, as in {form}: {_shown(line)}")
        if label in _LABELS:
            self._note_repeat(number, label, _LABELS[label] in self.reading)
            self.reading[_LABELS[label]] = value
        elif option := BY_LABEL.get(label):
            if option.name != "outfilename":
                value = _plain(value, " ").replace("−", "-")
            value = checked(option, _shown(value, 4096), option.label or label)
            self._note_repeat(number, label, self.options.pop(option.name, None) is not None)
            self.options[option.name] = value
        else:
            raise OptionError(f"Unknown option {_shown(line)}{_suggestion(line)}")

    def _note_repeat(self, number: int, what: str, is_repeat: bool) -> None:
        if is_repeat and len(self.warnings) < MOST_FAULTS:
            self.warnings.append(f"{self.path}, line {number}: {what} is given again, and the last holds")


def _plain(text: str, blank: str = "") -> str:
    """In lower case, and with full-width letters and digits as ASCII."""
    return blank.join(unicodedata.normalize("NFKC", text).lower().split())


def _shown(text: str, most: int = 120) -> str:
    """On one line, and cut if long."""
    shown = "".join(each if each.isprintable() else " " if each.isspace() else "?" for each in text[:most])
    return shown + "..." * (len(text) > most)


def _suggestion(line: str) -> str:
    from difflib import get_close_matches

    matches = get_close_matches(_plain(line[:60]).partition("=")[0], _KNOWN, 1, 0.7)
    return "".join(f" (did you mean {BY_LABEL[own].label if own in BY_LABEL else own}?)" for own in matches)


def parse(text: str, path: str) -> OptionFile:
    """Reads text whose lines end in line feeds. Faults are collected, not raised."""
    file, state, number = OptionFile(path), "before", 0
    if len(text) > LARGEST:
        file._refuse(None, f"the file exceeds the limit of {LARGEST:,} characters")
        return file
    for number, raw in enumerate(text.removesuffix("\n").split("\n"), 1):
        # A star after a blank starts a comment too, while one inside a label is part of it.
        line = re.split(r"(?:^|\s)[*＊]", raw, maxsplit=1)[0].strip()
        if not line:
            continue
        if state == "after":
            file.warnings.append(f"{path}, line {number}: the text after end is ignored")
            break
        if len(file.faults) >= MOST_FAULTS:
            return file
        word = _plain(line)
        try:
            if state == "before":
                state = "inside"
                if word != "begin":
                    raise OptionError("begin command is needed.")
            elif word == "end":
                state = "after"
            else:
                file._take(number, line)
            file.echo.append(f"{path}:{number}: {_shown(line)}")
        except OptionError as error:
            file._refuse(number, _shown(str(error), 400))
    if state == "before":
        file.is_empty = True
        file.faults.append((None, "the file is empty: it needs at least the lines begin and end"))
    elif state == "inside":
        file._refuse(number + 1, "end command is needed.")
    return file


def read(path: str | os.PathLike[str]) -> OptionFile:
    """Reads a file in any encoding that a model file may have."""
    name = os.fspath(path)
    try:
        if os.path.isfile(path) and os.path.getsize(path) > 4 * LARGEST:
            return parse(" " * (LARGEST + 1), name)
        text, warnings = _core.read_text(path)
    except FileError as error:
        if not str(error).endswith("the file is empty"):
            raise
        text, warnings = "", []
    file = parse(text, name)
    # The encoding does not matter to comments.
    if not all(line.isascii() for line in file.echo):
        file.warnings[:0] = [own.replace("set the encoding (--encoding)", "save the file as UTF-8") for own in warnings]
    return file
