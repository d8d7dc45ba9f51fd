"""The methods by the manual's names, and the families that its options and messages refer to."""

from __future__ import annotations

from enum import Enum


class Family(Enum):
    """Each value completes "it applies only to ..."."""

    SIMPLEX = "the simplex and active set methods"
    INTERIOR = "the interior point methods"
    SQP = "the SQP methods"
    TREE = "branch and bound"
    WCSP = "wcsp"
    WLS = "wls"
    RCPSP = "rcpsp"
    OTHER = "the methods that Nuorium Optimizer lacks"


HEURISTICS = (Family.WCSP, Family.WLS, Family.RCPSP, Family.OTHER)

_METHODS = {
    "simplex": ("SIMPLEX", Family.SIMPLEX),
    "dual_simplex": ("DUAL_SIMPLEX", Family.SIMPLEX),
    "hsimplex": ("HSIMPLEX", Family.SIMPLEX),
    "asqp": ("ACTIVE_SET_QP", Family.SIMPLEX),
    "higher": ("HIGHER_ORDER", Family.INTERIOR),
    "lipm": ("LINE_SEARCH_IPM", Family.INTERIOR),
    "bfgs": ("BFGS_LINE_SEARCH", Family.INTERIOR),
    "tipm": ("TRUST_REGION_IPM", Family.INTERIOR),
    "lsqp": ("LINE_SEARCH_SQP", Family.SQP),
    "tsqp": ("TRUST_REGION_SQP", Family.SQP),
    "lsdp": ("LSDP", Family.INTERIOR),
    "trsdp": ("TRSDP", Family.INTERIOR),
    "exponential": ("EXPONENTIAL", Family.INTERIOR),
    "wcsp": ("WCSP", Family.WCSP),
    "wls": ("WLS", Family.WLS),
    "rcpsp": ("RCPSP", Family.RCPSP),
    "qap": ("QAP", Family.TREE),
}


def title(method: str) -> str:
    """What the METHOD line shows."""
    return _METHODS[method][0] if method in _METHODS else method.upper()


def family(method: str, continuous: bool) -> Family:
    own = _METHODS[method][1] if method in _METHODS else Family.OTHER
    return own if continuous or method == "higher" or own in HEURISTICS else Family.TREE
