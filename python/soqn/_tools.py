"""Getting a model, and the commands that need none."""

from __future__ import annotations

import os

from . import _native
from ._errors import Diagnostic, diagnostics_from, warn
from ._model import Model, compiled
from ._text import Document, File, delivered


def load(path: File) -> Model:
    """Read and compile a model. The files that it names are relative to its folder, and are read once."""
    return compiled(os.fsdecode(path), None)


def parse(text: str, *, name: str = "<model>") -> Model:
    """Compile the text of a model, which messages call `name`. The files that it names are relative to this folder."""
    if not isinstance(text, str):
        raise TypeError(f"parse takes the text of a model, not {type(text).__name__}; load reads a file")
    return compiled(name, text)


def examples() -> dict[str, str]:
    """The name of each example, with the question that it answers."""
    return {name: text.partition("\n")[0].removeprefix("// ") for name, text in _native.examples()}


def example(name: str) -> Model:
    """One of the models that `soqnc new` starts from. Its `source` is the text to copy."""
    texts = dict(_native.examples())
    if name not in texts:
        raise KeyError(f"there is no example {name!r}; there are {', '.join(texts)}")
    return compiled(f"{name}.soqn", texts[name])


def _source(path: File | None, text: str | None) -> tuple[File, str | None]:
    if (path is None) == (text is None):
        raise TypeError("give either a path or text=")
    return ("<model>" if path is None else path), text


def check(path: File | None = None, *, text: str | None = None) -> list[Diagnostic]:
    """Every error and warning of a model or a library, in a file or given as `text`."""
    return diagnostics_from(_native.check(*_source(path, text)))


def fmt(path: File | None = None, *, text: str | None = None) -> Document:
    """A model or a library in the one style. The file is left as it is."""
    return Document(_native.format(*_source(path, text)))


def import_jmt(path: File, output: File | None = None) -> Document:
    """The text of a model, from a .jsimg or .jmva file of Java Modelling Tools. `soqn.parse` compiles it."""
    text, found = _native.import_jmt(path)
    warn(found[0])
    return delivered(text, output)


def explain(code: str) -> Document:
    """The long form of a diagnostic such as "E0404", with a wrong and a corrected model."""
    text = _native.explain(code)
    if text is None:
        raise KeyError(f"there is no diagnostic {code!r}")
    return Document(text)
