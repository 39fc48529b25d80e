"""Results come back from worker processes in files, and only a file's name goes through the pipe.

A large message takes many writes. If its worker is killed between two of them, as for lack of
memory, the pool waits for the rest for ever, and not even Ctrl-C ends it. A name takes one write.
"""

import pickle
import shutil
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from joblib.externals.loky.backend import reduction, resource_tracker


@contextmanager
def result_folder() -> Iterator[str | None]:
    """None if no temporary folder can be written to."""
    try:
        folder = tempfile.mkdtemp(prefix="fair-fusion-")
    except OSError:
        yield None
        return
    resource_tracker.register(folder, "folder")  # which removes it if this process is killed
    try:
        yield folder
    finally:
        shutil.rmtree(folder, ignore_errors=True)
        resource_tracker.unregister(folder, "folder")


def call_and_save(function: Callable[[Any], Any], folder: str | None, task: Any) -> Path | bytes:
    """The result's file. Where the disk will not take it, the pickled result itself."""
    pickled = reduction.dumps(function(task))
    if folder is None:
        return bytes(pickled)
    try:
        with tempfile.NamedTemporaryFile(dir=folder, delete=False) as file:
            file.write(pickled)
    except OSError:
        return bytes(pickled)
    return Path(file.name)


def load_and_remove(saved: Path | bytes) -> Any:
    if isinstance(saved, bytes):
        return pickle.loads(saved)
    pickled = saved.read_bytes()
    saved.unlink()
    return pickle.loads(pickled)
