"""Saiteki: state an optimization model once, solve it with the right engine, get Polars frames.

Names load on first use, which keeps the command line quick to start.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from saiteki._core import VERSION as __version__  # noqa: F401

if TYPE_CHECKING:
    from saiteki._public import *  # noqa: F403
else:

    def __getattr__(name: str) -> object:
        # `from saiteki import cli` asks here before it looks for the submodule.
        if name != "__all__" and (name.startswith("_") or _is_submodule(name)):
            raise AttributeError(f"module 'saiteki' has no attribute '{name}'")
        public = import_module("saiteki._public")
        globals().update({each: getattr(public, each) for each in public.__all__}, __all__=public.__all__)
        if name not in globals():
            raise AttributeError(f"module 'saiteki' has no attribute '{name}'")
        return globals()[name]

    def _is_submodule(name: str) -> bool:
        from importlib.util import find_spec

        return name.isidentifier() and find_spec(f"saiteki.{name}") is not None

    def __dir__() -> list[str]:
        return [*import_module("saiteki._public").__all__, "__version__"]
