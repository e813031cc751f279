"""The keyword arguments that every study takes."""

from __future__ import annotations

import numbers
from dataclasses import dataclass, fields
from typing import Literal, TypedDict

from . import _native


class Keywords(TypedDict, total=False):
    """The command's flags of the same names."""

    method: Literal["auto", "product_form", "lc", "refined", "exact", "sim"]
    engine: Literal["auto", "event", "vector", "general"]
    seed: int
    precision: float | str
    customers: float | None
    control_variates: bool
    threads: int | None
    progress: bool


@dataclass
class Options:
    method: str = "auto"
    engine: str = "auto"
    seed: int = 1
    precision: float = 0.02
    customers: int | None = None
    control_variates: bool = True
    threads: int | None = None
    progress: bool = True


_NAMES = [field.name for field in fields(Options)]


def options_from(keywords: Keywords) -> Options:
    options = Options()
    for name, value in keywords.items():
        if name not in _NAMES:
            raise TypeError(f"there is no option {name!r}: the options are {', '.join(_NAMES)}; a param goes in set()")
        setattr(options, name, value)
    if "seed" in keywords:
        options.seed = whole("seed", options.seed, 0, 2**64 - 1)
    if isinstance(written := keywords.get("precision"), str):
        options.precision = _native.number_in(written) or 0.0
    if options.customers is not None:
        options.customers = whole("customers", options.customers, 1, 10**15)
    if options.threads is not None:
        options.threads = whole("threads", options.threads, 1, 1024)
    return options


def whole(name: str, value: object, least: int, most: int) -> int:
    """The value, if it is a whole number in the range. It may be written as 1e6."""
    if isinstance(value, numbers.Integral | float) and value % 1 == 0 and least <= int(value) <= most:
        return int(value)
    raise ValueError(f"{name} must be a whole number from {least} to {most:,}, not {value!r}")
