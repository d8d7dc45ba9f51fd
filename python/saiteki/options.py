"""Solver options. They are declared in the Rust core, and checked there as soon as they are set."""

from __future__ import annotations

from contextvars import ContextVar
from typing import Any

from saiteki import _core
from saiteki.errors import OptionError

#: Defaults that a sweep sets for every solve in its cases.
AMBIENT: ContextVar[dict[str, Any] | None] = ContextVar("ambient_options", default=None)
OWN_NAMES = frozenset(name for _, name, *_ in _core.option_catalog())


class Options:
    """The options of a problem: ``p.options.time_limit = 10`` or ``p.options["seed"] = 1``.

    Nuorium Optimizer's names are taken too. They are kept as given, since what some of them mean
    depends on the method, and in order, since the later of two spellings holds.
    """

    def __init__(self, **values: Any) -> None:
        self.update(**values)

    def update(self, **values: Any) -> None:
        for name, value in values.items():
            self[name] = value

    def to_dict(self) -> dict[str, Any]:
        """The options that have been set."""
        return dict(vars(self))

    def _overridden(self, later: dict[str, Any]) -> dict[str, Any]:
        """The options that have been set, and after them the checked ones of `later`."""
        return {name: value for name, value in vars(self).items() if name not in later} | later

    def __setitem__(self, name: str, value: Any) -> None:
        try:
            checked = _core.check_option(name, value)
        except OptionError as error:
            from saiteki.compat.nuorium import translation

            name, checked = translation.accepted(name, value, error)
            for own in translation.replaced(name, checked):
                vars(self).pop(own, None)
        vars(self).pop(name, None)
        if value is not None and checked is not None:
            vars(self)[name] = checked

    def __getitem__(self, name: str) -> Any:
        if name in OWN_NAMES and vars(self).keys() <= OWN_NAMES:
            return _core.check_option(name, vars(self).get(name))
        from saiteki.compat.nuorium import translation

        return translation.value_of(vars(self), name)

    __setattr__ = __setitem__

    def __getattr__(self, name: str) -> Any:
        try:
            return self[name]
        except OptionError as error:
            raise _UnknownOptionError(str(error)) from None

    def __dir__(self) -> list[str]:
        return [name for _, name, *_ in _core.option_catalog()]

    def __repr__(self) -> str:
        return f"Options({', '.join(f'{name}={value!r}' for name, value in vars(self).items())})"


class _UnknownOptionError(OptionError, AttributeError):
    """`hasattr`, `pickle` and `copy` expect an AttributeError."""


def describe() -> str:
    """Every option, as Markdown tables by topic."""
    topics: dict[str, list[str]] = {}
    for topic, name, allowed, default, help_text in _core.option_catalog():
        topics.setdefault(topic, []).append(f"| `{name}` | `{default}` | {allowed} | {help_text} |")
    header = "| Option | Default | Takes | Meaning |\n| --- | --- | --- | --- |"
    return "\n".join("\n".join([f"## {topic}\n", header, *rows, ""]) for topic, rows in topics.items())
