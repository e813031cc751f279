"""A compiled model, and the studies that it runs."""

from __future__ import annotations

import json
import re
from collections.abc import Iterable, Mapping
from concurrent.futures import Executor
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, overload

from . import _chunks, _frames, _native
from ._errors import Diagnostic, ModelError, diagnostics_from, warn
from ._options import Keywords, options_from, whole
from ._results import Result
from ._studies import Comparison, Found, Sizing, point_from
from ._text import Document, File, delivered
from ._values import Encoded, Value, encode, encode_varied, listed

if TYPE_CHECKING:
    from pandas import DataFrame
    from typing_extensions import Unpack

#: A trace is held in memory, several times over on its way to a DataFrame.
MOST_TRACE_BYTES = 500_000_000


@dataclass(frozen=True)
class Param:
    """A param of a model."""

    name: str
    value: Any
    """In seconds, or per second. A distribution is given as text."""
    written: str
    """The same for people: "468/h"."""
    unit: str | None
    doc: str | None
    """Its `///` comment."""


@dataclass(frozen=True)
class Origin:
    """What a model was compiled from. Without `text`, `name` is a path."""

    name: str
    text: str | None
    text_params: frozenset[str]


class Model:
    """A model that compiles. It never changes: `set` gives a new one.

    Get one from `soqn.load`, `soqn.parse` or `soqn.example`. It pickles together with the files that it read.

    Every study takes the command's flags as keyword arguments: `method`, `engine`, `seed`, `precision`, `customers`,
    `control_variates` and `threads`. Long work shows its progress unless `progress` is false, and stops on Ctrl-C.
    """

    def __init__(self, native: _native.Model, origin: Origin, settings: dict[str, Encoded]) -> None:
        self._native = native
        self._origin = origin
        self._settings = settings

    @property
    def name(self) -> str:
        """The name of its file, without the folders."""
        return self._native.name()

    @property
    def source(self) -> str:
        """The text of its main file."""
        return self._native.source()

    @property
    def params(self) -> dict[str, Param]:
        """Its params by name, as they are set now."""
        return {fields["name"]: Param(**fields) for fields in self._native.params()}

    @property
    def warnings(self) -> list[Diagnostic]:
        """The compiler's warnings."""
        return diagnostics_from(self._native.warnings())

    def set(self, settings: Mapping[str, Value] | None = None, /, **named: Value) -> Model:
        """The model with some params, "pool.size" or "arrivals.rate" overridden.

        A value is a number in seconds, text with units such as "480/h", a timedelta or a list. A `timing` param also
        takes measured times, as a list, an array or a Series. Names with dots go in a dict.
        """
        given = {**(settings or {}), **named}
        encoded = {name: encode(name, value, name in self._origin.text_params) for name, value in given.items()}
        native = self._native.with_all(list(encoded.items()))
        if (found := native.warnings()[0]) and found != self._native.warnings()[0]:
            warn(found)
        earlier = {name: value for name, value in self._settings.items() if name not in encoded}
        return Model(native, self._origin, earlier | encoded)

    def eval(self, **options: Unpack[Keywords]) -> Result:
        """Solve the model. An unstable model is no error: see `Result.stable`."""
        result = Result(self._native.evaluate(options_from(options)))
        warn(*result.warnings)
        return result

    def compare(self, **options: Unpack[Keywords]) -> Comparison:
        """Solve the model by every method that applies."""
        texts, best, evaluations = self._native.compare(options_from(options))
        return Comparison(texts, Result(best), {result.method: result for result in map(Result, evaluations)})

    def size(
        self,
        require: str | Iterable[str] | None = None,
        *,
        vary: Mapping[str, Value] | None = None,
        minimize: str | None = None,
        maximize: str | None = None,
        max: int | None = None,
        **options: Unpack[Keywords],
    ) -> Sizing:
        """Find the smallest pool, or the best design, that meets the model's requirements and those of `require`.

        `vary` gives further inputs to decide on, with their values; "staff[*]" makes each entry of a list a decision.
        `max` is the largest pool to try.
        """
        if minimize is not None and maximize is not None:
            raise ValueError("give either minimize or maximize")
        objective = (maximize, True) if maximize is not None else (minimize, False) if minimize is not None else None
        designs = encode_varied(vary or {}, self._origin.text_params)
        most = None if max is None else whole("max", max, 1, 10**15)
        texts, best, neighbours = self._native.size(listed(require), designs, objective, most, options_from(options))
        sizing = Sizing(texts, best and point_from(best), [point_from(point) for point in neighbours])
        if sizing.best is not None and sizing.best.result is not None:
            warn(*sizing.best.result.warnings)
        return sizing

    def seek(self, vary: str, *, target: str, within: str | None = None, **options: Unpack[Keywords]) -> Found:
        """Find the value of the input `vary` that meets a target such as "pool.utilization = 80%".

        `within` is where to look, such as "400/h..500/h". By default it is wherever the model is stable.
        """
        sides = re.fullmatch(r"([^=<>]+)==?(.+)", target, re.DOTALL)
        if sides is None:
            raise ValueError(f'write the target as "pool.utilization = 80%", not {target!r}')
        figure, value = (side.strip() for side in sides.groups())
        texts, is_met, found = self._native.seek(vary, within, (figure, value), options_from(options))
        point = point_from(found)
        warn(*(() if point.result is None else point.result.warnings))
        return Found(texts, point if is_met else None, point)

    @overload
    def sweep(
        self,
        vary: Mapping[str, Value],
        *,
        show: str | Iterable[str] | None = ...,
        format: None = ...,
        plot: File | None = ...,
        against: str | Iterable[str] | None = ...,
        executor: Executor | None = ...,
        chunk: int | None = ...,
        **options: Unpack[Keywords],
    ) -> DataFrame: ...

    @overload
    def sweep(
        self,
        vary: Mapping[str, Value],
        *,
        show: str | Iterable[str] | None = ...,
        format: Literal["csv", "json", "table"],
        plot: File | None = ...,
        against: str | Iterable[str] | None = ...,
        executor: Executor | None = ...,
        chunk: int | None = ...,
        **options: Unpack[Keywords],
    ) -> str: ...

    def sweep(
        self,
        vary: Mapping[str, Value],
        *,
        show: str | Iterable[str] | None = None,
        format: str | None = None,
        plot: File | None = None,
        against: str | Iterable[str] | None = None,
        executor: Executor | None = None,
        chunk: int | None = None,
        **options: Unpack[Keywords],
    ) -> DataFrame | str:
        """Solve the model at every combination of the values in `vary`, of which the first changes slowest.

        The result is a DataFrame with the columns of the command's CSV, or with `format` the command's text. `show`
        picks figures, where "*" stands for any text. `plot` names an SVG file to draw them in, beside the methods of
        `against`.

        An `executor` of `concurrent.futures`, or Dask's `client.get_executor()`, runs the sweep `chunk` points at a
        time. The table is the very one that this machine would give.
        """
        if format is None:
            _frames.import_pandas()
        if executor is not None and (plot is not None or format not in (None, "csv")):
            raise ValueError("a sweep on an executor gives a DataFrame or CSV, and no plot")
        if against is not None and plot is None:
            raise ValueError("against needs a plot to draw in")
        inputs, figures, how = encode_varied(vary, self._origin.text_params), listed(show), options_from(options)
        if not inputs:
            raise ValueError('name an input to vary, as in {"fleet": range(18, 31)}')
        sweep = self._native.sweep(inputs, figures, how)
        if executor is None:
            text, picture = sweep.run(format or "csv", None if plot is None else listed(against))
            delivered(picture or "", plot)
        else:
            size = None if chunk is None else whole("chunk", chunk, 1, 10**15)
            text = _chunks.run_on(executor, sweep, (self, inputs, figures), how, size)
        return _frames.from_csv(text) if format is None else text

    @overload
    def trace(
        self, customers: float | None = ..., *, seed: int = ..., format: None = ..., progress: bool = ...
    ) -> DataFrame: ...

    @overload
    def trace(
        self, customers: float | None = ..., *, seed: int = ..., format: Literal["csv"], progress: bool = ...
    ) -> str: ...

    def trace(
        self, customers: float | None = None, *, seed: int = 1, format: str | None = None, progress: bool = True
    ) -> DataFrame | str:
        """Simulate one run from empty, and give a row for each visit, with times in seconds.

        By default 1,000 customers arrive, or all who come before the horizon. The result is a DataFrame, or with
        `format` the command's text.
        """
        if format is None:
            _frames.import_pandas()
        elif format != "csv":
            raise ValueError(f'format must be "csv" or None, not {format!r}')
        how = options_from({"customers": customers, "seed": seed, "progress": progress})
        text = self._native.trace(MOST_TRACE_BYTES, how)
        if text is None:
            advice = "ask for fewer customers, or send `soqnc trace` to a file"
            raise ValueError(f"the trace has over {MOST_TRACE_BYTES:,} bytes: {advice}")
        return _frames.from_csv(text) if format is None else text

    def report(
        self, output: File | None = None, *, require: str | Iterable[str] | None = None, **options: Unpack[Keywords]
    ) -> Document:
        """One self-contained HTML page about the model, which is also written to `output` if that is given."""
        return delivered(self._native.report(listed(require), options_from(options)), output)

    def graph(
        self, output: File | None = None, *, format: Literal["svg", "dot", "mermaid"] | None = None, all: bool = False
    ) -> Document:
        """Draw the network. The format goes by the name of `output`, or is SVG. With `all`, nothing is folded."""
        by_name = {".dot": "dot", ".gv": "dot", ".mmd": "mermaid"}.get(Path(output or "").suffix.lower(), "svg")
        text, found = self._native.graph(format or by_name, all)
        warn(found[0])
        return delivered(text, output)

    def export(self, output: File | None = None, *, to: Literal["jsimg", "jmva"] | None = None) -> Document:
        """The model as a file of Java Modelling Tools. The format goes by the name of `output`, or is "jsimg"."""
        text, found = self._native.export(to or ("jmva" if Path(output or "").suffix.lower() == ".jmva" else "jsimg"))
        warn(found[0])
        return delivered(text, output)

    def ir(self) -> dict[str, Any]:
        """What `soqnc ir` prints: the flat model, in seconds."""
        return dict(json.loads(self._native.ir()))

    def __repr__(self) -> str:
        settings = "".join(f", {param.name} = {param.written}" for param in self.params.values())
        return f"<soqn.Model {self.name}{settings}>"

    def _repr_svg_(self) -> str | None:
        try:
            return self._native.graph("svg", False)[0]
        except ModelError:
            return None

    def __reduce__(self) -> tuple[Any, ...]:
        return restored, (self._origin, self._native.files(), self._settings)


def compiled(name: str, text: str | None) -> Model:
    native = _native.Model(name, text, [])
    warn(native.warnings()[0])
    return Model(native, Origin(name, text, frozenset(native.text_params())), {})


def restored(origin: Origin, files: list[tuple[Path, Path, bytes]], settings: dict[str, Encoded]) -> Model:
    """Stored pickles name this function, so it keeps its name and its arguments."""
    native = _native.Model(origin.name, origin.text, files)
    return Model(native.with_all(list(settings.items())) if settings else native, origin, settings)
