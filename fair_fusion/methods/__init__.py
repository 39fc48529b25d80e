"""The table of methods. Each is a function from a `Problem` to a `Solution`."""

import importlib
from collections.abc import Callable
from dataclasses import dataclass

from fair_fusion.problem import Problem, Solution


@dataclass(frozen=True)
class Method:
    function: str
    """`module.name` within this folder. It loads on first use: solvers are slow to import."""
    minimises: bool = False
    """It minimises the footrule, so its ties are arbitrary until the tie rule settles them."""
    general: bool = False
    """It takes several cutoffs, several attributes and overlapping groups."""
    fair: bool = True
    top_only: bool = False
    """Its depth is k."""

    def load(self) -> Callable[[Problem], Solution]:
        module, name = self.function.split(".")
        loaded = importlib.import_module(f"{__name__}.{module}")
        function: Callable[[Problem], Solution] = getattr(loaded, name)
        return function


METHODS = {
    "exact": Method("exact.exact", minimises=True, general=True),
    "topk": Method("topk.topk", minimises=True, top_only=True),
    "approx": Method("approx.approx", minimises=True),
    "approx-top": Method("approx.approx_top", minimises=True),
    "approx-bottom": Method("approx.approx_bottom", minimises=True),
    "ilp": Method("ilp.ilp", minimises=True, general=True),
    "bfi": Method("bfi.bfi"),
    "kt": Method("kt.kt"),
    "rrf": Method("rrf.rrf", general=True, fair=False),
    "rrf-fair": Method("rrf.rrf_fair", general=True),
}
