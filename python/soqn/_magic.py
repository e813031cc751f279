"""The `%%soqn` cell of IPython and Jupyter."""

from __future__ import annotations

import argparse
import shlex
import sys
from typing import Any, NoReturn

from ._errors import ModelError
from ._results import Result
from ._tools import parse


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise sys.modules["IPython.core.error"].UsageError(f"{message}\n{self.format_usage()}")


def _parser() -> _Parser:
    parser = _Parser(prog="%%soqn", add_help=False, argument_default=argparse.SUPPRESS)
    parser.add_argument("name", nargs="?", default=None)
    parser.add_argument("--set", action="append", default=[], metavar="NAME=VALUE")
    parser.add_argument("--no-eval", action="store_true", default=False)
    for flag, kind in {"method": str, "engine": str, "seed": int, "precision": str, "customers": float}.items():
        parser.add_argument(f"--{flag}", type=kind)
    return parser


def load_ipython_extension(shell: Any) -> None:
    """Add the `%%soqn` cell. Importing soqn in a notebook does this, and so does `%load_ext soqn`."""

    def soqn(line: str, cell: str) -> Result | None:
        """Compile the cell as a model, and show its figures.

        %%soqn [NAME] [--set NAME=VALUE] [--no-eval] [--method M] [--seed N] [--precision P] [--customers N]

        The model is kept in the variable NAME. With --no-eval it is not solved.
        """
        parser = _parser()
        options = vars(parser.parse_args(shlex.split(line)))
        name, settings, is_solved = options.pop("name"), options.pop("set"), not options.pop("no_eval")
        if name is not None and not name.isidentifier():
            parser.error(f"{name!r} cannot name a variable")
        if not all("=" in setting for setting in settings):
            parser.error("write a setting as --set fleet=25")
        # The first line of the cell is the magic's own, and the numbers in messages should count it.
        model = parse("\n" + cell, name=name or "<cell>").set(dict(setting.split("=", 1) for setting in settings))
        if name is not None:
            shell.user_ns[name] = model
        return model.eval(**options) if is_solved else None

    shell.register_magic_function(soqn, "cell")
    # A mistake in a model shows as its located message, without the Python calls that led there.
    ModelError._render_traceback_ = lambda error: str(error).splitlines()  # type: ignore[attr-defined]


def register_if_in_ipython() -> None:
    shell = getattr(sys.modules.get("IPython"), "get_ipython", lambda: None)()
    if shell is not None:
        load_ipython_extension(shell)
