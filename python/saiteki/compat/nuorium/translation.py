"""Turns options in the manual's spelling into ours, once the model and the method are known."""

from __future__ import annotations

import re
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from saiteki import _core
from saiteki.compat.nuorium import methods
from saiteki.compat.nuorium.options import BY_NAME, Option, checked, clamped, find, nearest
from saiteki.errors import FileError, OptionError
from saiteki.options import OWN_NAMES

if TYPE_CHECKING:
    from saiteki.results.layout import Layout
    from saiteki.results.result import Result

#: As `outfilename`, it asks for no solution file.
NO_FILE = "_NULL_"


def spelled(option: Option) -> str:
    return f"'{option.name}'" + (f" ({option.label})" if option.label not in (None, option.name) else "")


def accepted(name: str, value: Any, refusal: OptionError) -> tuple[str, Any]:
    """The name and value to keep for a setting that our own options met with `refusal`."""
    option = find(name)
    if option is None:
        if name not in OWN_NAMES and (meant := nearest(name)):
            raise OptionError(f"unknown option '{name}': did you mean '{meant}'?") from None
        raise refusal
    if value is None:
        return option.name, None
    if option.name not in OWN_NAMES:
        return option.name, checked(option, value, name)
    try:
        settings = option.meaning(checked(option, value, name))
    except OptionError:
        if name in OWN_NAMES:
            raise refusal from None
        raise
    assert isinstance(settings, dict)
    return option.name, settings[option.name]


def replaced(name: str, value: Any) -> list[str]:
    """Our options that an accepted setting overrules under every method."""
    if value is None or name in OWN_NAMES or BY_NAME[name].families:
        return []
    settings = BY_NAME[name].meaning(value)
    return [] if isinstance(settings, str) else list(settings)


def value_of(given: dict[str, Any], name: str) -> Any:
    """An option in either spelling. Ours show what theirs have set, if that holds under every method."""
    if name not in OWN_NAMES:
        try:
            _core.check_option(name, None)
        except OptionError as refusal:
            name, _ = accepted(name, None, refusal)
    if name not in OWN_NAMES:
        return given.get(name, BY_NAME[name].default)
    value = None
    for key, setting in given.items():
        if key == name:
            value = setting
        elif key not in OWN_NAMES and not BY_NAME[key].families:
            settings = BY_NAME[key].meaning(setting)
            value = value if isinstance(settings, str) else clamped(settings).get(name, value)
    return _core.check_option(name, value)


def solution_path(name: str) -> str | None:
    return None if name == NO_FILE else name if name.lower().endswith(".sol") else f"{name}.sol"


class Translation:
    """One solve's model and options in our terms. Of two that set the same thing, the later holds."""

    def __init__(self, model: _core.Model, given: dict[str, Any], layout: Layout | None) -> None:
        self.model = model
        self.options: dict[str, Any] = {}
        self._notes: list[str] = []
        #: The foreign option behind each of ours.
        self._origins: dict[str, Option] = {}
        #: Those of ours whose value had to be moved into their range.
        self._moved: set[str] = set()
        method = given.get("method", "auto")
        method = _core.automatic_method(model) if method == "auto" else method
        outline = _core.outline(model)
        family = methods.family(method, outline["continuous"])
        applied = {}
        for name, value in given.items():
            if name in OWN_NAMES:
                self.options[name] = value
                self._origins.pop(name, None)
            elif (option := BY_NAME[name]).families and family not in option.families:
                places = ", ".join(own.value for own in option.families)
                self._notes.append(f"option {spelled(option)} has no effect here: it applies only to {places}")
            else:
                applied[name] = value
                self._apply(option, value)
        if applied.get("wcspInitialValueActivation") == "off":
            self.model = _core.variant(self.model, without_start=True)
        if (weight := applied.get("defaultConstraintWeight", 0)) > 0:
            firm = set(outline["indicators"])
            firm.update(*(range(block.start, block.stop) for block in (layout.rows if layout else ()) if block.firm))
            rows = [row for row in range(model.row_count) if row not in firm]
            self.model = _core.variant(self.model, soft=(rows, weight))
        self._path = None if applied.get("noDefaultSolout") else solution_path(applied.get("outfilename", NO_FILE))

    def _apply(self, option: Option, value: Any) -> None:
        asked = option.meaning(value)
        if isinstance(asked, str):
            self._notes.append(f"option {spelled(option)} has no effect here: {asked}")
            return
        settings = clamped(asked)
        self._moved.update(name for name, setting in settings.items() if setting != asked[name])
        for name, setting in settings.items():
            if setting is None:
                self.options.pop(name, None)
            else:
                self.options[name], self._origins[name] = setting, option

    def reworded(self, warnings: Iterable[str]) -> list[str]:
        """The solver's warnings in the user's spelling, after our own."""
        messages, unread = list(self._notes), set()
        for warning in warnings:
            found = re.match(r"option '(\w+)'( has no effect.*)", warning)
            if not found or found[1] not in self._origins:
                messages.append(warning)
                continue
            unread.add(found[1])
            option = self._origins[found[1]]
            # An option that stands for several of ours has had its effect if any one was read.
            if unread >= {name for name, origin in self._origins.items() if origin is option}:
                messages.append(f"option {spelled(option)}{found[2]}")
        for name, option in self._origins.items():
            if name in self._moved - unread and name in self.options:
                value = self.options[name]
                messages.append(f"option {spelled(option)} is taken as {value:g}, the nearest value allowed")
        return messages

    def save(self, result: Result) -> list[str]:
        """Writes the file that `outfilename` asks for. A failure is a warning, lest it cost the answer."""
        try:
            if self._path is not None:
                result.write(self._path)
        except FileError as error:
            return [f"no solution file was written: {error}"]
        return []
