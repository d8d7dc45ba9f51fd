"""Packages that only some features need."""

from __future__ import annotations

from importlib import import_module
from types import ModuleType

from saiteki.errors import MissingExtraError


def require(module: str, extra: str) -> ModuleType:
    """Imports `module`, which the optional dependency group `extra` brings, or says in one line what to install."""
    package = module.partition(".")[0]
    try:
        return import_module(module)
    except ModuleNotFoundError as error:
        # A package that is there but broken keeps its own error.
        if (error.name or package).partition(".")[0] != package:
            raise
        advice = f"run `pip install {package}`, or `pip install '.[{extra}]'` in Saiteki's source folder"
        raise MissingExtraError(f"{package} is not installed: {advice}", name=package) from None
