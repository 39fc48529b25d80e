"""State that threads share, and that a pickle carries."""

import threading
from copy import deepcopy
from typing import Any


class Guarded:
    """Read or change the attributes only while holding `_lock`."""

    def __init__(self) -> None:
        self._lock = threading.Lock()

    def __getstate__(self) -> dict[str, Any]:
        with self._lock:
            return deepcopy({name: value for name, value in vars(self).items() if name != "_lock"})

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state, _lock=threading.Lock())
