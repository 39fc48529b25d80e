"""The table of methods. Each takes a `Problem` to a `Solution`, or scores a whole `Batch`."""

import importlib
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, partial
from types import ModuleType
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:  # `--help` lists the methods, and should not wait for numpy
    from fair_fusion.core.arrays import Bools
    from fair_fusion.methods.batch import Batch, Solutions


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
        overall: It can hold bounds over all the queries.
        top_only: Its depth is k.
        by_scores: Its function returns a score for each document, and `closest.py` ranks by them.
        takes: The options that only it and its like use.
        at_once: A function that solves the easy queries of a batch together, and says which.
    """

    function: str
    summary: str
    minimises: bool = False
    proves: bool = False
    general: bool = False
    fair: bool = True
    overall: bool = False
    top_only: bool = False
    by_scores: bool = False
    takes: tuple[str, ...] = ()
    at_once: str | None = None

    def load(self) -> Callable[..., Any]:
        return _function(self.function)

    def load_at_once(self) -> Callable[["Batch", "Solutions"], "Bools"] | None:
        return None if self.at_once is None else _function(self.at_once)


def _function(path: str) -> Callable[..., Any]:
    module, name = path.split(".")
    function: Callable[..., Any] = getattr(_module(module), name)
    return function


@cache
def _module(name: str) -> ModuleType:
    return importlib.import_module(f"{__name__}.{name}")


def _with_fair_twin(name: str, summary: str, takes: str) -> dict[str, Method]:
    """The two methods that a function in `scoring.py` gives."""
    method = partial(Method, f"scoring.{name}", general=True, by_scores=True, takes=(takes,))
    return {
        name: method(f"{summary}, without bounds", fair=False),
        f"{name}-fair": method(f"the fair ranking closest to {name}'s", overall=True),
    }


METHODS = {
    "exact": Method(
        "exact.exact",
        "the fair ranking nearest the inputs, with a proof",
        minimises=True,
        proves=True,
        general=True,
        overall=True,
        at_once="shallow.solve_shallow",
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
