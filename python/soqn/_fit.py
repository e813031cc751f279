"""A distribution or a whole model, from a log."""

from __future__ import annotations

import os
from collections.abc import Hashable, Iterable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from . import _native
from ._errors import Diagnostic, diagnostics_from, warn
from ._model import Model, compiled
from ._options import Keywords, options_from
from ._studies import Answer
from ._text import Document, File, delivered
from ._values import encode

if TYPE_CHECKING:
    from pandas import DataFrame
    from typing_extensions import Unpack


@dataclass(frozen=True)
class Fit(Answer):
    """The answer of `soqn.fit`. It shows as the candidate distributions, or as a model's figures beside the log's."""

    text: Document
    """Text of the language: a whole model, or a distribution that `set` takes for a `timing` param."""
    warnings: list[Diagnostic] = field(repr=False)
    """The reasons to doubt the reading of the log, or the fit."""
    _is_model: bool = field(repr=False)
    _picture: str | None = field(repr=False)

    def model(self) -> Model:
        """The whole model that was fitted."""
        if not self._is_model:
            raise ValueError("one distribution was fitted, not a model; give its `text` to `set`")
        return compiled("<fitted>", self.text)

    def plot(self, output: File | None = None) -> Document:
        """As SVG, the histogram with the best densities, and a quantile plot."""
        if self._picture is None:
            raise ValueError("a whole model has no plot; `model().graph()` draws it")
        return delivered(self._picture, output)


def fit(
    log: File | DataFrame | Iterable[Any],
    *,
    column: Hashable | None = None,
    from_: Hashable | None = None,
    to: Hashable | None = None,
    instants: Hashable | None = None,
    case: Hashable | None = None,
    node: Hashable | None = None,
    start: Hashable | None = None,
    end: Hashable | None = None,
    enter: Hashable | None = None,
    class_: Hashable | None = None,
    where: Hashable | None = None,
    equals: object = None,
    sheet: str | None = None,
    dates: str | None = None,
    zone: str | None = None,
    unit: str | None = None,
    **options: Unpack[Keywords],
) -> Fit:
    """Fit a distribution to times, or a whole model to an event log.

    `log` is a file, a DataFrame or a Series, or else a list or an array of seconds or timedeltas.

    For one distribution, name the `column` of durations, the columns `from_` and `to`, or a column of `instants` whose
    gaps are fitted. For a whole model, name the columns `case`, `node`, `start` and `end`, and `enter` and `class_` if
    there are such; the headings of `Model.trace`, Ciw and pm4py need no naming. The model is then solved with `options`
    and checked against the log. The other arguments are the command's flags of the same names.
    """
    columns = {"column": column, "from": from_, "to": to, "instants": instants, "case": case, "node": node}
    columns |= {"start": start, "end": end, "enter": enter, "class": class_, "where": where}
    others = {"equals": equals, "sheet": sheet, "dates": dates, "zone": zone, "unit": unit}
    reading = {flag: str(value) for flag, value in (columns | others).items() if value is not None}
    how = options_from(options)
    if isinstance(log, str | os.PathLike):
        fitted = _native.fit(os.fsdecode(log), None, reading, how)
    elif hasattr(log, "to_csv"):
        text, headings = _as_csv(log, [label for label in columns.values() if label is not None])
        reading |= {flag: headings[label] for flag, label in columns.items() if label in headings}
        fitted = _native.fit("<table>", text, reading, how)
    elif reading:
        raise TypeError(f"a list of seconds takes no {next(iter(reading))!r}; give a file or a DataFrame")
    else:
        fitted = _native.fit_seconds(_as_seconds(log))
    texts, text, is_model, picture, found = fitted
    warn(found[0])
    return Fit(texts, Document(text), diagnostics_from(found), is_model, picture)


def _as_csv(table: Any, wanted: list[Hashable]) -> tuple[str, dict[Hashable, str]]:
    """A DataFrame or a Series as CSV, and the heading of each column there."""
    frame = table if table.ndim == 2 else table.to_frame("times" if table.name is None else table.name)
    if any(name in wanted and name not in frame.columns for name in frame.index.names):
        frame = frame.reset_index()
    # A heading that is a number would be taken for a datum, or for a position.
    headings = {label: label if isinstance(label, str) else f"column {label}" for label in frame.columns}
    frame = frame.set_axis([headings[label] for label in frame.columns], axis="columns")
    for position, kind in enumerate(dtype.kind for dtype in frame.dtypes):
        if kind == "m":
            seconds = frame.iloc[:, position].dt.total_seconds()
            frame.isetitem(position, seconds.map("{:.9f}s".format, na_action="ignore"))
    return frame.to_csv(index=False), headings


def _as_seconds(times: object) -> list[float]:
    entries = encode("log", times)
    if not isinstance(entries, list) or not all(type(entry) is float for entry in entries):
        raise TypeError("fit takes a file, a DataFrame, or a list of seconds or timedeltas")
    return [entry for entry in entries if isinstance(entry, float)]
