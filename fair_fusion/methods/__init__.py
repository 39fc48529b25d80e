"""The methods. Each takes a `Problem` to a `Solution`, or scores a whole `Batch`."""

import importlib
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache
from typing import TYPE_CHECKING, Any

from fair_fusion.errors import unknown

if TYPE_CHECKING:  # `--help` lists the methods, and should not wait for numpy
    from fair_fusion.data.arrays import Bools
    from fair_fusion.methods.batch import Batch, Solutions


@dataclass(frozen=True)
class Method:
    """A way to fuse. A name is resolved to one once, and that travels on.

    Attributes:
        function: Or its `module.name` within this folder, to load on first use: scipy is slow to.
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

    name: str
    function: str | Callable[..., Any]
    summary: str = ""
    minimises: bool = False
    proves: bool = False
    general: bool = False
    fair: bool = True
    overall: bool = False
    top_only: bool = False
    by_scores: bool = False
    takes: tuple[str, ...] = ()
    at_once: str | None = None

    def __str__(self) -> str:
        return self.name

    @property
    def is_learned(self) -> bool:
        return "model" in self.takes

    def load(self) -> Callable[..., Any]:
        return _function(self.function) if isinstance(self.function, str) else self.function

    def load_at_once(self) -> Callable[["Batch", "Solutions"], "Bools"] | None:
        return None if self.at_once is None else _function(self.at_once)


@cache
def _function(path: str) -> Callable[..., Any]:
    module, _, name = path.rpartition(".")
    function: Callable[..., Any] = getattr(importlib.import_module(f"{__name__}.{module}"), name)
    return function


def _with_fair_twin(name: str, summary: str, *takes: str) -> tuple[Method, Method]:
    """The two methods that a function in `scoring.py` gives."""
    plain = Method(
        name, f"scoring.{name}", summary, general=True, fair=False, by_scores=True, takes=takes
    )
    return plain, replace(plain, name=f"{name}-fair", summary="", fair=True, overall=True)


EXACT = Method(
    "exact",
    "exact.exact",
    "the fair ranking nearest the inputs, with a proof",
    minimises=True,
    proves=True,
    general=True,
    overall=True,
    at_once="shallow.solve_shallow",
)
_EVERY_METHOD = (
    EXACT,
    *_with_fair_twin("rrf", "reciprocal rank fusion", "rrf_k"),
    *_with_fair_twin("combsum", "the sum of the normalised scores", "norm"),
    *_with_fair_twin("combmnz", "combsum times the runs that have the document", "norm"),
    *_with_fair_twin("learned", "weights learned from --qrels or a --model", "model"),
    Method(
        "topk",
        "paper.topk.topk",
        "the paper's optimal top k",
        minimises=True,
        proves=True,
        top_only=True,
    ),
    Method("approx", "paper.approx.approx", "the paper's 2-approximation", minimises=True),
    Method("approx-top", "paper.approx.approx_top", "its Algorithm 1 alone", minimises=True),
    Method("approx-bottom", "paper.approx.approx_bottom", "its Algorithm 2 alone", minimises=True),
    Method(
        "ilp",
        "paper.ilp.ilp",
        "the whole integer program, for small queries",
        minimises=True,
        proves=True,
        general=True,
    ),
    Method("bfi", "paper.baselines.bfi", "baseline: the best input, made fair"),
    Method("kt", "paper.baselines.kt", "baseline: a Kendall tau consensus, made fair"),
)
METHODS = {method.name: method for method in _EVERY_METHOD}


def method_of(given: Any, has_model: bool = False) -> Method:
    """From what a caller gave as `method`, which may be nothing."""
    if given is None:
        return METHODS["learned-fair"] if has_model else EXACT
    if isinstance(given, Method):
        return given
    if not isinstance(given, str) or given not in METHODS:
        raise unknown("method", given, METHODS)
    return METHODS[given]
