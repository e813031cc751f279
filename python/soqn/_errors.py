"""Errors and warnings, as text and as data."""

from __future__ import annotations

import os
import sys
import warnings
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from types import FrameType
from typing import Any, TypeAlias

#: Diagnostics as the command prints them, and the fields of each.
Findings: TypeAlias = tuple[str, list[dict[str, Any]]]

_PACKAGE = os.path.dirname(__file__) + os.sep


@dataclass(frozen=True)
class Label:
    """A place in a file, with a remark on it or a replacement for it."""

    file: str
    """The name that messages give the file."""
    path: Path | None
    """None for text that is no file, and for the standard library."""
    line: int
    column: int
    span: tuple[int, int]
    """Offsets into the text as UTF-8."""
    text: str


@dataclass(frozen=True)
class Diagnostic:
    """One error or warning."""

    code: str
    """Such as "E0404". `soqn.explain` says more about it."""
    is_error: bool
    message: str
    help: str | None
    labels: tuple[Label, ...]
    """The first is where the mistake is. There may be none."""
    fix: tuple[Label, ...]
    """Replacements that together do what `help` says."""


class ModelError(Exception):
    """A model could not be read, compiled or solved. Its text is the located message that `soqnc` prints."""

    def __init__(self, message: str, diagnostics: Iterable[Diagnostic] = ()) -> None:
        super().__init__(message)
        self.diagnostics = list(diagnostics)
        """Every error, and any warnings that were found with them."""

    @property
    def code(self) -> str | None:
        """The code of the first error, such as "E0404"."""
        return next((found.code for found in self.diagnostics if found.is_error), None)


class RequestError(ModelError, ValueError):
    """The fault lies in what was asked, such as a setting of an unknown name, and not in the model."""


class ModelWarning(UserWarning):
    """Something in a model is suspect, or a method had to ignore something or cut it short."""


def diagnostics_from(findings: Findings) -> list[Diagnostic]:
    def one(fields: dict[str, Any]) -> Diagnostic:
        places: dict[str, Any] = {key: tuple(Label(**label) for label in fields[key]) for key in ("labels", "fix")}
        return Diagnostic(**(fields | places))

    return [one(fields) for fields in findings[1]]


def error_from(findings: Findings, is_in_request: bool) -> ModelError:
    return (RequestError if is_in_request else ModelError)(findings[0], diagnostics_from(findings))


def warn(*messages: str) -> None:
    """Warn of each message that is not empty, at the line that called into this package."""
    for message in filter(None, messages):
        frame: FrameType | None = sys._getframe()
        level = 1
        while frame is not None and frame.f_code.co_filename.startswith(_PACKAGE):
            frame, level = frame.f_back, level + 1
        warnings.warn(message, ModelWarning, stacklevel=level)
