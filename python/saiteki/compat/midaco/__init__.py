"""Runs scripts written for MIDACO's Python gateway on our ant colony. We are not affiliated with its vendor."""

from saiteki.compat.midaco.running import run

__all__ = ["run"]
