"""A line of progress on a terminal or under a notebook's cell."""

import sys

_WIDTH = 30


class Bar:
    def __init__(self) -> None:
        self._shown = ""

    def show(self, activity: str, done: float) -> None:
        done = min(done, 1.0) if done > 0 else 0.0
        filled = round(done * _WIDTH)
        line = f"{activity} {'█' * filled}{'░' * (_WIDTH - filled)} {done:4.0%}"
        if activity and line != self._shown and _is_watched():
            self._write(line.ljust(len(self._shown)))
            self._shown = line

    def close(self) -> None:
        if self._shown:
            self._write(" " * len(self._shown) + "\r")

    def _write(self, text: str) -> None:
        sys.stderr.write("\r" + text)
        sys.stderr.flush()


def _is_watched() -> bool:
    stream = sys.stderr
    return stream is not None and (stream.isatty() or type(stream).__module__.startswith("ipykernel"))
