"""What one solve hands to the next: its basis, or else its point."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from saiteki.results.layout import Block, Layout
from saiteki.results.result import Result

# The core's codes for a row in the basis, and for a column outside it at whichever bound it has.
_BASIC, _NONBASIC = b"\x00", b"\x03"
_NAN = bytes.fromhex("000000000000f87f")


class Start(NamedTuple):
    """One of the two, in the core's encoding. It may be shorter or longer than the model that takes it."""

    basis: tuple[bytes, bytes] | None
    point: bytes | None


def start_after(result: Result) -> Start | None:
    """None if the solve left nothing to go on from."""
    fields = result._fields
    if fields["basis"] is not None:
        return Start(fields["basis"], None)
    return Start(None, fields["x"]) if fields["x"] is not None else None


def realigned(start: Start, old: Layout, new: Layout) -> Start:
    """A new constraint can bring in a variable that was declared early, and so shift the others."""
    if old is new:
        return start
    basis, point = start
    return Start(
        basis
        and (_moved(basis[0], old.variables, new.variables, _NONBASIC), _moved(basis[1], old.rows, new.rows, _BASIC)),
        point and _moved(point, old.variables, new.variables, _NAN),
    )


def _moved(entries: bytes, old: Sequence[Block], new: Sequence[Block], filler: bytes) -> bytes:
    width = len(filler)
    known = {block.key: entries[block.start * width : block.stop * width] for block in old}
    # What comes before the first family is from a file or from matrices, and stays where it is.
    head = entries[: new[0].start * width] if new else entries
    return head + b"".join(known.get(block.key) or filler * (block.stop - block.start) for block in new)
