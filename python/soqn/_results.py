"""The figures of one solved model."""

from __future__ import annotations

import difflib
import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

from . import _frames, _native
from ._text import preformatted

if TYPE_CHECKING:
    from pandas import DataFrame

_FORMATS = ("table", "all", "json", "csv")


@dataclass(frozen=True)
class Figure:
    """One number, and how far it can be trusted. `float(figure)` is its value."""

    value: float
    """In seconds, or per second."""
    basis: str
    """Where it comes from: "exact", "approximate" or "simulated"."""
    half_width: float | None = None
    """Half the width of the 95% confidence interval of a simulated figure."""

    def __float__(self) -> float:
        return self.value

    def __format__(self, specification: str) -> str:
        return format(self.value, specification) if specification else str(self)


@dataclass(frozen=True)
class _Saved:
    """All that an evaluation can say, as plain data that pickles."""

    by_path: dict[str, tuple[float, str, float | None]]
    facts: tuple[str, bool, bool, str, list[str]]
    texts: dict[str, str]

    def figure(self, path: str) -> tuple[float, str, float | None] | None:
        return self.by_path.get(path)

    def figures(self) -> list[tuple[str, tuple[float, str, float | None]]]:
        return list(self.by_path.items())

    def summary(self) -> tuple[str, bool, bool, str, list[str]]:
        return self.facts

    def render(self, format: str) -> str:
        return self.texts[format]


class Result(Mapping[str, Figure]):
    """A solved model: a mapping from paths such as "external.wait" to figures.

    A measure may go without its "measures.". An unstable model has few figures but its limit.
    """

    method: str
    """The method that ran, which is never "auto"."""
    stable: bool
    """Whether the model keeps up with its arrivals."""
    met: bool
    """Whether it is stable and meets every requirement."""
    trust: str
    """One sentence on what ran and how far to trust it."""
    warnings: list[str]
    """What the method had to ignore, leave out or cut short."""

    def __init__(self, evaluation: _native.Evaluation | _Saved) -> None:
        self._evaluation = evaluation
        self.method, self.stable, self.met, self.trust, self.warnings = evaluation.summary()

    def __getitem__(self, path: str) -> Figure:
        if found := self._find(path):
            return Figure(*found)
        if not self.stable:
            raise KeyError(f"there is no figure {path!r}, and the model is unstable, so it has few")
        names = [*self, *(name.removeprefix("measures.") for name in self if name.startswith("measures."))]
        nearest = difflib.get_close_matches(str(path)[:200], names, n=1, cutoff=0.5)
        advice = f"did you mean {nearest[0]!r}?" if nearest else "list(result) gives them all"
        raise KeyError(f"there is no figure {path!r}; {advice}")

    def __contains__(self, path: object) -> bool:
        return self._find(path) is not None

    def _find(self, path: object) -> tuple[float, str, float | None] | None:
        if not isinstance(path, str):
            return None
        return self._evaluation.figure(path) or self._evaluation.figure(f"measures.{path}")

    @cached_property
    def _paths(self) -> list[str]:
        listed = (path for path, _ in self._evaluation.figures())
        return list(dict.fromkeys([*listed, *(path for path, _ in _figures_in(self.to_dict()) if path in self)]))

    def __iter__(self) -> Iterator[str]:
        return iter(self._paths)

    def __len__(self) -> int:
        return len(self._paths)

    def to_dict(self) -> dict[str, Any]:
        """What `soqnc eval --format json` prints."""
        return dict(json.loads(self._evaluation.render("json")))

    def to_csv(self) -> str:
        """What `soqnc eval --format csv` prints."""
        return self._evaluation.render("csv")

    def to_text(self, *, all: bool = False) -> str:
        """The tables that `soqnc eval` prints. With `all`, nodes that are alike do not share a row."""
        return self._evaluation.render("all" if all else "table")

    @property
    def nodes(self) -> DataFrame:
        """A row for each node."""
        return self._frame("node", self.to_dict()["nodes"])

    @property
    def pools(self) -> DataFrame:
        """A row for each pool."""
        return self._frame("pool", self.to_dict()["pools"])

    @property
    def classes(self) -> DataFrame:
        """A row for each class, with columns such as "system.response". It is empty without classes."""
        return self._frame("class", self.to_dict().get("classes", {}))

    @property
    def timeline(self) -> DataFrame:
        """A row for each step, from 1, which runs "from" one second "to" another. It is empty without steps."""
        return self._frame("step", dict(enumerate(self.to_dict().get("timeline", []), start=1)))

    @staticmethod
    def _frame(index: str, groups: Mapping[Any, Mapping[str, Any]]) -> DataFrame:
        """The half-widths of simulated figures follow the values, as in the CSV of a sweep."""

        def row(group: Mapping[str, Any]) -> dict[str, Any]:
            figures = dict(_figures_in(group))
            span = {key: group[key] for key in ("from", "to") if key in group}
            widths = {f"{path}.half_width": own["half_width"] for path, own in figures.items() if "half_width" in own}
            return span | {path: own["value"] for path, own in figures.items()} | widths

        return _frames.from_rows(index, {name: row(group) for name, group in groups.items()})

    def __str__(self) -> str:
        return self.to_text()

    def __repr__(self) -> str:
        return f"<soqn.Result by {self.method}: {'stable' if self.stable else 'unstable'}>"

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(self.to_text())

    def _repr_html_(self) -> str:
        return preformatted(self.to_text())

    def __reduce__(self) -> tuple[Any, ...]:
        by_path = {path: found for path in self if (found := self._find(path))}
        texts = {format: self._evaluation.render(format) for format in _FORMATS}
        return Result, (_Saved(by_path, self._evaluation.summary(), texts),)


def _figures_in(group: Any, path: str = "") -> Iterator[tuple[str, Mapping[str, Any]]]:
    """The figures in a part of the JSON, each with its path."""
    if isinstance(group, list):
        for step, part in enumerate(group, start=1):
            yield from _figures_in(part, f"{path}[{step}]")
    elif isinstance(group, Mapping) and isinstance(group.get("basis"), str) and "value" in group:
        yield path, group
    elif isinstance(group, Mapping):
        for name, part in group.items():
            yield from _figures_in(part, f"{path}.{name}" if path else name)
