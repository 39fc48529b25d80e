"""The table of methods. Each is a function from a `Problem` to a `Solution`."""

import importlib
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

if TYPE_CHECKING:  # `--help` lists the methods, and should not wait for numpy
    from fair_fusion.core.problem import Problem, Solution


@dataclass(frozen=True)
class Method:
    """A row of the table.

    Attributes:
        function: `module.name` within this folder. It loads on first use, as scipy is slow to.
        summary: Its line in `--help`.
        minimises: It minimises the footrule, so the tie rule must settle its ties.
        general: It takes several cutoffs, several attributes and overlapping groups.
        fair: It keeps to the constraints.
        top_only: Its depth is k.
    """

    function: str
    summary: str
    minimises: bool = False
    general: bool = False
    fair: bool = True
    top_only: bool = False

    def load(self) -> Callable[["Problem"], "Solution"]:
        module, name = self.function.split(".")
        loaded = importlib.import_module(f"{__name__}.{module}")
        function: Callable[[Problem], Solution] = getattr(loaded, name)
        return function


METHODS = {
    "exact": Method(
        "exact.exact",
        "the fair ranking nearest the inputs, with a proof",
        minimises=True,
        general=True,
    ),
    "rrf": Method("rrf.rrf", "reciprocal rank fusion, without bounds", general=True, fair=False),
    "rrf-fair": Method("rrf.rrf_fair", "the fair ranking closest to rrf's", general=True),
    "topk": Method("topk.topk", "the paper's optimal top k", minimises=True, top_only=True),
    "approx": Method("approx.approx", "the paper's 2-approximation", minimises=True),
    "approx-top": Method("approx.approx_top", "its Algorithm 1 alone", minimises=True),
    "approx-bottom": Method("approx.approx_bottom", "its Algorithm 2 alone", minimises=True),
    "ilp": Method(
        "ilp.ilp", "the whole integer program, for small queries", minimises=True, general=True
    ),
    "bfi": Method("bfi.bfi", "baseline: the best input, made fair"),
    "kt": Method("kt.kt", "baseline: a Kendall tau consensus, made fair"),
}
