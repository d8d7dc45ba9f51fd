"""Expressions as short text, for `repr` and error messages."""

from __future__ import annotations

from typing import Any

from saiteki.modeling.expressions import Expression, Operation
from saiteki.modeling.indices import describe
from saiteki.modeling.references import Reference, Term

_DEPTH = 5
_OPERANDS = 6
_INFIX = {"product": "*", "divide": "/", "power": "**", "remainder": "%"} | {
    sign: sign for sign in ("==", "!=", "<", "<=")
}
_FOLDS = {"linear": "Sum", "product": "Prod"}


def _key(key: Any) -> str:
    return ", ".join(map(repr, key)) if isinstance(key, tuple) else repr(key)


def _weighted(weight: float, text: str) -> str:
    return text if weight == 1 else f"-{text}" if weight == -1 else f"{weight:g}*{text}"


def _title(operator: str) -> str:
    return _FOLDS.get(operator) or operator.title().replace("_", "")


def spell(node: Expression, depth: int = 0, nested: bool = False) -> str:
    if isinstance(node, Term):
        domain = node._source._domain
        return _weighted(
            node._weight,
            node._source._title + (f"[{_key(domain.key_at(node._offset))}]" if domain.dim else ""),
        )
    if isinstance(node, Reference):
        name = node._source.name or ("variable" if node._varying else "data")
        return name if node._key_text is None else f"{name}[{_key(node._key_text)}]"
    if not isinstance(node, Operation):
        return repr(node)
    if depth > _DEPTH:
        return "..."
    operator, operands = node._operator, node._operands[:_OPERANDS]
    more = ["..."] * (len(node._operands) > _OPERANDS)
    if operator == "linear":
        constant, weights = node._payload
        weights = weights or [1.0] * len(operands)
        # A sum that is cut short does not open the sums within it.
        depths = [_DEPTH if more and getattr(operand, "_operator", None) == "linear" else depth for operand in operands]
        parts = [
            _weighted(weight, spell(operand, own + 1, weight != 1))
            for weight, operand, own in zip(weights, operands, depths)
        ]
        parts += more + [f"{constant:g}"] * bool(constant or not parts)
        text = " + ".join(parts).replace("+ -", "- ")
        return f"({text})" if nested and len(parts) > 1 else text
    texts = [spell(operand, depth + 1, operator in _INFIX) for operand in operands] + more
    if operator in _INFIX:
        text = f" {_INFIX[operator]} ".join(texts)
        return f"({text})" if nested and operator != "product" else text
    if operator == "fold":
        combine, loops = node._payload
        over = {loop.over: loop.over.full_mask & ~node._free.get(loop.over, 0) for loop in loops}
        return f"{_title(combine)}({texts[0]}, {describe({index: mask for index, mask in over.items() if mask})})"
    if operator == "lookup":
        return f"{node._payload[1].name or 'table'}[{', '.join(texts)}]"
    return texts[0] if operator == "code" else f"{_title(operator)}({', '.join(texts)})"
