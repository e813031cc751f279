"""Python's values as the values of a model's inputs.

Neither numpy nor pandas is imported: their values are known by their attributes.
"""

from __future__ import annotations

import numbers
import os
from collections.abc import Collection, Iterable, Mapping
from datetime import timedelta
from decimal import Decimal
from itertools import islice
from typing import Any, SupportsFloat, TypeAlias

#: A number in seconds, text with units, a time, a file's name, or several of these.
Value: TypeAlias = "SupportsFloat | str | timedelta | os.PathLike[str] | Iterable[Any]"

#: What the native part reads. A string is an expression, and a string alone in a tuple is text.
Encoded: TypeAlias = "bool | float | str | tuple[str] | list[Encoded]"

#: These keep an endless iterator, or a list that holds itself, from filling the memory.
MOST_ENTRIES = 10_000_000
MOST_DEPTH = 32


def encode(name: str, value: object, is_text: bool = False) -> Encoded:
    """The value for the input `name`. For an input that `is_text`, a string is taken as it is."""
    room = MOST_ENTRIES

    def one(value: object, depth: int) -> Encoded:
        nonlocal room
        kind = getattr(getattr(value, "dtype", None), "kind", None)
        if isinstance(value, str):
            return (value,) if is_text else value
        if isinstance(value, os.PathLike):
            return (os.fsdecode(value),)
        if isinstance(value, bool) or (kind == "b" and getattr(value, "ndim", 0) == 0):
            return bool(value)
        if (seconds := _seconds(value, kind)) is not None:
            return f"{seconds!r}s" if depth == 0 else seconds
        if isinstance(value, numbers.Real | Decimal):
            return float(value)
        if getattr(value, "ndim", None) == 0 and kind in ("i", "u", "f"):
            return float(value)  # type: ignore[arg-type]
        if not isinstance(value, Iterable) or isinstance(value, bytes | Mapping | set) or hasattr(value, "columns"):
            kinds = "a number, text with units, a timedelta, or a list or one column of these"
            raise TypeError(f"`{name}` takes {kinds}, not {type(value).__name__}")
        entries = list(islice(value, room + 1))
        room -= len(entries)
        if room < 0 or depth == MOST_DEPTH:
            raise ValueError(f"the value of `{name}` has over {MOST_ENTRIES:,} entries, or is nested too deeply")
        return [entry if type(entry) is float else one(entry, depth + 1) for entry in entries]

    return one(value, 0)


def _seconds(value: Any, kind: str | None) -> float | None:
    """The length of one span of time, which is not a number if it is missing."""
    if isinstance(value, timedelta) or type(value).__name__ == "NaTType":
        return float(value.total_seconds())
    if kind == "m" and value.ndim == 0:
        return float(value / value.dtype.type(1, "s"))
    return None


def encode_varied(vary: Mapping[str, Value], text_params: Collection[str]) -> list[tuple[str, Encoded]]:
    """Each input with the values to try. A string gives them as the command does: "18..30"."""
    if not isinstance(vary, Mapping):
        raise TypeError('vary takes a dict, such as {"fleet": range(18, 31)}')
    return [(name, encode(name, values, name in text_params)) for name, values in vary.items()]


def listed(texts: str | Iterable[str] | None) -> list[str]:
    return [] if texts is None else [texts] if isinstance(texts, str) else list(texts)
