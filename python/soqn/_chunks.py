"""A sweep in chunks, on any `concurrent.futures` executor.

A point's figures depend only on the model, the request, the options and the point's place in the grid. So each worker
plans the same sweep, and the chunks add up to the table that one machine gives, wherever and however often they ran.
"""

from __future__ import annotations

import functools
import pickle
from concurrent.futures import Executor, Future, wait
from dataclasses import replace
from typing import Any

from . import _native
from ._options import Options
from ._progress import Bar
from ._values import Encoded

#: By default a sweep has at most this many chunks: enough to keep a cluster busy, and few enough to cost it nothing.
CHUNKS = 256
POLL_SECONDS = 0.2


def run_on(
    executor: Executor,
    sweep: _native.Sweep,
    request: tuple[Any, list[tuple[str, Encoded]], list[str]],
    options: Options,
    chunk: int | None,
) -> str:
    """The sweep's CSV. `request` is the model, the inputs with their values, and the figures to show."""
    study = pickle.dumps((*request, replace(options, progress=False)))
    chunk = chunk or -(-sweep.points() // CHUNKS)
    futures: list[Future[str]] = []
    bar = Bar()
    try:
        futures.extend(executor.submit(rows, study, start, start + chunk) for start in range(0, sweep.points(), chunk))
        pending = set(futures)
        while pending:
            done, pending = wait(pending, timeout=POLL_SECONDS)
            for future in done:
                future.result()
            if options.progress and pending:
                bar.show("sweeping", 1 - len(pending) / len(futures))
        return sweep.header() + "".join(future.result() for future in futures)
    finally:
        bar.close()
        for future in futures:
            future.cancel()


def rows(study: bytes, start: int, stop: int) -> str:
    """What a worker does."""
    return _planned(study).rows(start, stop)


@functools.lru_cache(maxsize=2)
def _planned(study: bytes) -> _native.Sweep:
    model, vary, show, options = pickle.loads(study)
    sweep: _native.Sweep = model._native.sweep(vary, show, options)
    return sweep
