"""Everything that bad input raises. Infeasible and unbounded are statuses, not errors."""

from __future__ import annotations


class SaitekiError(Exception):
    """The base of all our errors."""


class ModelError(SaitekiError, ValueError):
    """The model or its data is malformed."""


class LabelError(ModelError, KeyError):
    """A label or name is not where it was looked for."""

    # KeyError would print the message in quotes.
    __str__ = Exception.__str__


class OptionError(SaitekiError, ValueError):
    """An option is unknown or has a bad value."""


class UnsupportedError(SaitekiError):
    """The model is sound, but the chosen method or file format cannot take it."""


class FileError(SaitekiError):
    """A file cannot be read or written."""

    path: str | None = None
    line: int | None = None


class MissingExtraError(SaitekiError, ImportError):
    """An optional package is not installed."""


class InternalError(SaitekiError):
    """A fault of ours or of the system, not of the input."""


class SaitekiWarning(UserWarning):
    """Something was accepted, but may not do what was meant."""
