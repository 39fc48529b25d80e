"""Starting the workers early. It imports little, so that it can run before all else has loaded."""

import os
from collections.abc import Iterable
from contextlib import AbstractContextManager, nullcontext
from functools import partial

from fair_fusion.engine.workers import Resources, warming_up
from fair_fusion.methods import Method

# Of run files that a worker solves; between plain and gzipped.
_BYTES_PER_SECOND = 2_000_000


def workers_starting(
    paths: Iterable[str], method: Method, depth: object, resources: Resources
) -> AbstractContextManager[None]:
    """Deep problems in large files are enough work for the workers to start at once.

    They then load scipy on the cores that reading leaves idle.
    """
    is_shallow = isinstance(depth, int) and depth < 100
    if is_shallow or not method.minimises:
        return nullcontext()
    size = sum(map(os.path.getsize, filter(os.path.isfile, paths)))
    return warming_up(partial(_load, method), size / _BYTES_PER_SECOND, resources)


def _load(method: Method) -> None:
    import fair_fusion.engine.running  # noqa: F401

    method.load()
