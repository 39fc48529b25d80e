"""scipy's `linear_sum_assignment`, without the half second that all of scipy.optimize takes."""

import os
from collections.abc import Callable
from importlib.machinery import PathFinder
from importlib.util import module_from_spec
from typing import Any

import scipy


def _load() -> Any:
    """From its own compiled module. If scipy ever moves that, the slow import still works."""
    folders = [os.path.join(folder, "optimize") for folder in scipy.__path__]
    spec = PathFinder.find_spec("scipy.optimize._lsap", folders)
    if spec is None or spec.loader is None:
        from scipy import optimize

        return optimize.linear_sum_assignment
    module = module_from_spec(spec)
    spec.loader.exec_module(module)
    return module.linear_sum_assignment


linear_sum_assignment: Callable[[Any], tuple[Any, Any]] = _load()
