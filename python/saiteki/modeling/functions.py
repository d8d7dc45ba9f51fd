"""Functions of expressions."""

from __future__ import annotations

from typing import Any

from saiteki.modeling.expressions import Expression, apply
from saiteki.modeling.relations import truth_of


def Boolean(condition: Any) -> Expression:
    """One where the condition holds, and zero elsewhere: ``Boolean(x[j] == i)``."""
    return truth_of(condition)


def IfElse(condition: Any, then: Any, otherwise: Any) -> Expression:
    return apply("if_else", truth_of(condition), then, otherwise)


def Atan2(y: Any, x: Any) -> Expression:
    return apply("atan2", y, x)


def Abs(expression: Any) -> Expression:
    return apply("abs", expression)


def Sqrt(expression: Any) -> Expression:
    return apply("sqrt", expression)


def Exp(expression: Any) -> Expression:
    return apply("exp", expression)


def Log(expression: Any) -> Expression:
    return apply("log", expression)


def Log10(expression: Any) -> Expression:
    return apply("log10", expression)


def Sin(expression: Any) -> Expression:
    return apply("sin", expression)


def Cos(expression: Any) -> Expression:
    return apply("cos", expression)


def Tan(expression: Any) -> Expression:
    return apply("tan", expression)


def Asin(expression: Any) -> Expression:
    return apply("asin", expression)


def Acos(expression: Any) -> Expression:
    return apply("acos", expression)


def Atan(expression: Any) -> Expression:
    return apply("atan", expression)


def Sinh(expression: Any) -> Expression:
    return apply("sinh", expression)


def Cosh(expression: Any) -> Expression:
    return apply("cosh", expression)


def Tanh(expression: Any) -> Expression:
    return apply("tanh", expression)


def Asinh(expression: Any) -> Expression:
    return apply("asinh", expression)


def Acosh(expression: Any) -> Expression:
    return apply("acosh", expression)


def Atanh(expression: Any) -> Expression:
    return apply("atanh", expression)


def Erf(expression: Any) -> Expression:
    return apply("erf", expression)


def Floor(expression: Any) -> Expression:
    return apply("floor", expression)


def Ceil(expression: Any) -> Expression:
    return apply("ceil", expression)
