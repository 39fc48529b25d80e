"""Starting the workers early. It imports little, so that it can run before all else has loaded."""

import os
from collections.abc import Iterable
from contextlib import AbstractContextManager
from functools import partial

from fair_fusion.engine.workers import Resources, warming_up
from fair_fusion.methods import METHODS

# Of run files that a worker gets through; between plain and gzipped.
_BYTES_PER_SECOND = 30_000_000
_SOLVED_BYTES_PER_SECOND = 2_000_000


def workers_starting(
    paths: Iterable[str], method: str, depth: object, resources: Resources
) -> AbstractContextManager[None]:
    """Large files are enough work for the workers to start at once."""
    shallow = isinstance(depth, int) and depth < 100
    speed = _BYTES_PER_SECOND
    if METHODS[method].minimises and not shallow:
        speed = _SOLVED_BYTES_PER_SECOND
    size = sum(map(os.path.getsize, filter(os.path.isfile, paths)))
    return warming_up(partial(_load, method), size / speed, resources)


def _load(method: str) -> None:
    import fair_fusion.engine.job  # noqa: F401

    METHODS[method].load()
