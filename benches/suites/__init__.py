"""The suites. Each module here that has a list `SUITES` adds those, with no registration.

The runner imports all of them, so a module imports solvers and NumPy inside its functions only:
what the runner has loaded is in every solver's process, and counts as its memory.
"""

from __future__ import annotations

import importlib
import pkgutil

from benches.suite import Suite


def find() -> dict[str, Suite]:
    modules = [importlib.import_module(f"{__name__}.{module.name}") for module in pkgutil.iter_modules(__path__)]
    return {suite.name: suite for module in modules for suite in getattr(module, "SUITES", ())}
