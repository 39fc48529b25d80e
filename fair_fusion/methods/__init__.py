"""The table of methods. Each takes a `Problem` to a `Solution`."""

import importlib
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, partial
from types import ModuleType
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
        proves: It gives a lower bound.
        general: It takes several cutoffs, several attributes and overlapping groups.
        fair: It keeps to the constraints.
        top_only: Its depth is k.
        by_scores: Its function returns a score for each document, and `closest.py` ranks by them.
        takes: The options that only it and its like use.
    """

    function: str
    summary: str
    minimises: bool = False
    proves: bool = False
    general: bool = False
    fair: bool = True
    top_only: bool = False
    by_scores: bool = False
    takes: tuple[str, ...] = ()

    def load(self) -> Callable[["Problem"], "Solution"]:
        module, name = self.function.split(".")
        function = getattr(_module(module), name)
        if self.by_scores:
            return partial(_module("closest").by_scores, function, self.fair)
        return function  # type: ignore[no-any-return]


@cache
def _module(name: str) -> ModuleType:
    return importlib.import_module(f"{__name__}.{name}")


def _with_fair_twin(name: str, summary: str, takes: str) -> dict[str, Method]:
    """The two methods that a function in `scoring.py` gives."""
    method = partial(Method, f"scoring.{name}", general=True, by_scores=True, takes=(takes,))
    return {
        name: method(f"{summary}, without bounds", fair=False),
        f"{name}-fair": method(f"the fair ranking closest to {name}'s"),
    }


METHODS = {
    "exact": Method(
        "exact.exact",
        "the fair ranking nearest the inputs, with a proof",
        minimises=True,
        proves=True,
        general=True,
    ),
    **_with_fair_twin("rrf", "reciprocal rank fusion", takes="rrf_k"),
    **_with_fair_twin("combsum", "the sum of the normalised scores", takes="norm"),
    **_with_fair_twin("combmnz", "combsum times the runs that have the document", takes="norm"),
    **_with_fair_twin("learned", "weights learned from --qrels or a --model", takes="model"),
    "topk": Method(
        "topk.topk", "the paper's optimal top k", minimises=True, proves=True, top_only=True
    ),
    "approx": Method("approx.approx", "the paper's 2-approximation", minimises=True),
    "approx-top": Method("approx.approx_top", "its Algorithm 1 alone", minimises=True),
    "approx-bottom": Method("approx.approx_bottom", "its Algorithm 2 alone", minimises=True),
    "ilp": Method(
        "ilp.ilp",
        "the whole integer program, for small queries",
        minimises=True,
        proves=True,
        general=True,
    ),
    "bfi": Method("bfi.bfi", "baseline: the best input, made fair"),
    "kt": Method("kt.kt", "baseline: a Kendall tau consensus, made fair"),
}
