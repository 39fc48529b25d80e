"""The methods. Each takes a `Problem` to a `Solution`, or scores a whole `Batch`."""

import importlib
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:  # `--help` lists the methods, and should not wait for numpy
    from fair_fusion.data.arrays import Bools
    from fair_fusion.methods.batch import Batch, Solutions


@dataclass(frozen=True)
class Method:
    """A way to fuse. A name is resolved to one once, and that travels on.

    Attributes:
        function: Or its `module.name` within this folder, to load on first use: scipy is slow to.
        minimises: It minimises the footrule, so the tie rule must settle its ties.
        proves: It gives a lower bound.
        general: It takes several cutoffs, several attributes and overlapping groups.
        fair: It keeps to the constraints.
        overall: It can search for rankings within limits on exposure.
        top_only: Its depth is k.
        by_scores: Its function returns a score for each document, and `closest.py` ranks by them.
        reranks: It moves RRF's ranking toward the targets, and promises nothing.
        is_users: Its function is the user's, and may look at anything that the runs have.
        is_all_arrays: Its function takes no step in Python query by query.
        takes: The options that only it and its like use.
        at_once: A function that solves the easy queries of a batch together, and says which.
    """

    name: str
    function: str | Callable[..., Any]
    minimises: bool = False
    proves: bool = False
    general: bool = False
    fair: bool = True
    overall: bool = False
    top_only: bool = False
    by_scores: bool = False
    reranks: bool = False
    is_users: bool = False
    is_all_arrays: bool = False
    takes: tuple[str, ...] = ()
    at_once: str | None = None

    def __str__(self) -> str:
        return self.name

    @property
    def holds(self) -> tuple[str, ...]:
        """The names of the promises that it can keep. If it is `fair`, it refuses any other."""
        of_exposure = ("overall exposure", "query exposure") if self.overall else ()
        return ("counts", *of_exposure) if self.fair else ()

    @property
    def keeps_rules(self) -> bool:
        return self.fair and self.general

    @property
    def is_learned(self) -> bool:
        return "model" in self.takes

    @property
    def ignores_bounds(self) -> bool:
        return not self.fair and not self.reranks

    def load(self) -> Callable[..., Any]:
        return _function(self.function) if isinstance(self.function, str) else self.function

    def load_at_once(self) -> Callable[["Batch", "Solutions"], "Bools"] | None:
        return None if self.at_once is None else _function(self.at_once)


@cache
def _function(path: str) -> Callable[..., Any]:
    module, _, name = path.rpartition(".")
    function: Callable[..., Any] = getattr(importlib.import_module(f"{__name__}.{module}"), name)
    return function


def by_scores(name: str, function: str | Callable[..., Any], fair: bool, **more: Any) -> Method:
    """A method whose function scores each document of a batch."""
    return Method(name, function, general=True, fair=fair, overall=fair, by_scores=True, **more)


def _with_fair_twin(name: str, *takes: str) -> tuple[Method, Method]:
    """The two methods that a function in `scoring.py` gives."""
    shared: dict[str, Any] = {"takes": takes, "is_all_arrays": name != "copeland"}
    return (
        by_scores(name, f"scoring.{name}", fair=False, **shared),
        by_scores(f"{name}-fair", f"scoring.{name}", fair=True, **shared),
    )


def _reranker(name: str, *takes: str) -> Method:
    function = f"rerankers.{name.replace('-', '_')}"
    return by_scores(name, function, fair=False, reranks=True, takes=takes)


EXACT = Method(
    "exact",
    "exact.exact",
    minimises=True,
    proves=True,
    general=True,
    overall=True,
    at_once="shallow.solve_shallow",
)
_EVERY_METHOD = (
    EXACT,
    replace(EXACT, name="footrule", fair=False, overall=False),
    *_with_fair_twin("rrf", "rrf_k"),
    *_with_fair_twin("combsum", "norm"),
    *_with_fair_twin("combmnz", "norm"),
    *_with_fair_twin("borda"),
    *_with_fair_twin("copeland"),
    *_with_fair_twin("isr"),
    *_with_fair_twin("rbc"),
    *_with_fair_twin("learned", "model"),
    Method("topk", "paper.topk.topk", minimises=True, proves=True, top_only=True),
    Method("approx", "paper.approx.approx", minimises=True),
    Method("approx-top", "paper.approx.approx_top", minimises=True),
    Method("approx-bottom", "paper.approx.approx_bottom", minimises=True),
    Method("ilp", "paper.ilp.ilp", minimises=True, proves=True, general=True),
    Method("bfi", "paper.baselines.bfi"),
    Method("kt", "paper.baselines.kt"),
    _reranker("detconstsort"),
    _reranker("fa-ir", "bound"),
    _reranker("xquad", "balance"),
    _reranker("pm2", "balance"),
)
METHODS = {method.name: method for method in _EVERY_METHOD}
