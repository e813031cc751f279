"""The answers of `size`, `seek` and `compare`."""

from __future__ import annotations

import json
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from . import _frames, _native
from ._errors import ModelError
from ._results import Result
from ._text import preformatted

if TYPE_CHECKING:
    from pandas import DataFrame


@dataclass(frozen=True)
class Point:
    """A model at some values of its inputs."""

    at: dict[str, Any]
    """Each input that was varied, with its value in seconds. `model.set(point.at)` is the model there."""
    result: Result | None
    """The figures there, unless there is an error."""
    error: ModelError | None = None


def point_from(point: tuple[list[tuple[str, Any]], _native.Evaluation | ModelError]) -> Point:
    at, outcome = point
    return Point(dict(at), None, outcome) if isinstance(outcome, ModelError) else Point(dict(at), Result(outcome))


@dataclass(frozen=True)
class Answer:
    """What the command prints: a table, JSON or CSV."""

    _texts: Sequence[str] = field(repr=False)

    def to_text(self) -> str:
        """What the command prints."""
        return self._texts[0]

    def to_dict(self) -> dict[str, Any]:
        """What the command prints with `--format json`."""
        return dict(json.loads(self._texts[1]))

    def to_csv(self) -> str:
        """What the command prints with `--format csv`."""
        return self._texts[2]

    def to_frame(self) -> DataFrame:
        """The CSV as a DataFrame."""
        return _frames.from_csv(self.to_csv())

    def __str__(self) -> str:
        return self.to_text()

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(self.to_text())

    def _repr_html_(self) -> str:
        return preformatted(self.to_text())


@dataclass(frozen=True)
class Sizing(Answer):
    """The answer of `Model.size`."""

    best: Point | None
    """The best design; None if nothing that was tried meets the requirements."""
    neighbours: list[Point] = field(repr=False)
    """The answer and the designs beside it; without an answer, the one that came closest."""

    @property
    def notes(self) -> list[str]:
        """How the answer was confirmed, and what was too close to call."""
        return list(self.to_dict().get("notes", []))


@dataclass(frozen=True)
class Found(Answer):
    """The answer of `Model.seek`."""

    best: Point | None
    """Where the figure has its target; None if it was not reached."""
    closest: Point
    """The same, or else the point that came closest."""


@dataclass(frozen=True)
class Comparison(Answer):
    """The answer of `Model.compare`."""

    best: Result
    """The result that the others are judged against: an exact one, or else the simulation."""
    results: dict[str, Result]
    """The result of each method."""
