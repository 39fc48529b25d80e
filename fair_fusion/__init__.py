"""Fair fusion of TREC runs, at the least Spearman footrule distance from the inputs.

The public names are those below, and those of the modules `measures`, `pyterrier`, `langchain`,
`llama_index` and `haystack`. Every other module is private.
"""

import importlib

from fair_fusion.version import VERSION

__version__ = VERSION

# Each loads on first use, so that `--help` need not wait for numpy.
_HOMES = {
    "Aggregate": "serving.result",
    "Audit": "api.results",
    "Candidates": "methods.own",
    "Comparison": "api.comparing",
    "FairFusionError": "errors",
    "FairFusionWarning": "errors",
    "FileError": "errors",
    "Fuser": "serving.fuser",
    "Fusion": "api.results",
    "InfeasibleError": "errors",
    "InputError": "errors",
    "Model": "api.model",
    "SolverError": "errors",
    "aggregate": "serving.aggregating",
    "audit": "api.auditing",
    "compare": "api.comparing",
    "fuse": "api.fusing",
    "learn": "api.learning",
    "scorer": "methods.own",
}
__all__ = list(_HOMES)


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
