"""Text that a notebook knows how to show."""

from __future__ import annotations

import html
import os
from pathlib import Path
from typing import Any, TypeAlias

File: TypeAlias = "str | os.PathLike[str]"


class Document(str):
    """The text of a picture, a page or a file. A notebook shows a picture or a page as such."""

    def save(self, path: File) -> None:
        """Write it to a file, as UTF-8."""
        Path(path).write_bytes(self.encode())

    def _repr_mimebundle_(self, **_: Any) -> dict[str, str]:
        start = self[:200].lstrip().lower()
        if start.startswith("<svg") or (start.startswith("<?xml") and "<svg" in start):
            return {"image/svg+xml": str(self), "text/plain": "<picture>"}
        if start.startswith("<!doctype html"):
            # A frame keeps the page's styles away from the notebook's.
            frame = f'<iframe sandbox srcdoc="{html.escape(self)}" style="width:100%;height:48em;border:0"></iframe>'
            return {"text/html": frame, "text/plain": "<page>"}
        return {"text/plain": str(self)}


def delivered(text: str, output: File | None) -> Document:
    document = Document(text)
    if output is not None:
        document.save(output)
    return document


def preformatted(text: str) -> str:
    return f'<pre style="line-height:1.3;white-space:pre;overflow-x:auto">{html.escape(text)}</pre>'
