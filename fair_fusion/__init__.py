"""Fair fusion of TREC runs, at the least Spearman footrule distance from the inputs.

The public names are those below, and those of `fair_fusion.measures` and `fair_fusion.pyterrier`.
Every other module is private.
"""

import importlib
from typing import TYPE_CHECKING

from fair_fusion.errors import FairFusionError, FairFusionWarning, InfeasibleError
from fair_fusion.version import VERSION

if TYPE_CHECKING:
    from fair_fusion.api import (
        Aggregate,
        Audit,
        Comparison,
        Fuser,
        Fusion,
        Model,
        aggregate,
        audit,
        compare,
        fuse,
        learn,
    )

__version__ = VERSION
__all__ = [
    "Aggregate",
    "Audit",
    "Comparison",
    "FairFusionError",
    "FairFusionWarning",
    "Fuser",
    "Fusion",
    "InfeasibleError",
    "Model",
    "aggregate",
    "audit",
    "compare",
    "fuse",
    "learn",
]

if not TYPE_CHECKING:  # so that type checkers still flag a misspelt name

    def __getattr__(name: str) -> object:
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(importlib.import_module("fair_fusion.api"), name)

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
