"""What the adapters for LangChain, LlamaIndex and Haystack share."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple, TypeAlias

from fair_fusion.errors import InputError, collected_warnings, option, warn
from fair_fusion.methods import method_of
from fair_fusion.options.parsing import cutoffs
from fair_fusion.serving.fuser import Fuser

GroupKey: TypeAlias = str | Sequence[str] | None

_MOST_CUTOFFS = 32


class Parts(NamedTuple):
    """Functions of one of a framework's documents.

    Attributes:
        can_fuse_scores: Whether `score` is sure to be the retriever's, and to be a number.
    """

    key: Callable[[Any], Any]
    metadata: Callable[[Any], Mapping[str, Any]]
    score: Callable[[Any], Any]
    can_fuse_scores: bool = True


class FusedHit(NamedTuple):
    """One of the top k.

    Attributes:
        score: Falls down the top.
        metadata: What its copy is to carry: `fair`, and the score that it came with, if any.
    """

    hit: Any
    score: float
    metadata: dict[str, Any]


class TopK:
    """A `Fuser` with the adapters' defaults, which keeps only the top of each ranking."""

    _has_warned = False

    def __init__(self, group_key: GroupKey, parts: Parts, options: Mapping[str, Any]) -> None:
        given = {name: value for name, value in options.items() if value is not None}
        given.setdefault("method", "learned-fair" if "model" in given else "rrf-fair")
        defaults: dict[str, Any] = {"key": parts.key}
        method = method_of(given["method"])
        takes_scores = method.is_users or {"norm", "model"}.intersection(method.takes)
        if takes_scores and parts.can_fuse_scores and "score" not in given:
            # A retriever returns its best first, whether its scores are similarities or distances.
            defaults |= {"score": parts.score, "order": "rank"}
        if group_key is not None:
            if "groups" in given or "group_pattern" in given:
                raise InputError(f"give {option('group_key')} or {option('groups')}, not both")
            defaults["groups"] = partial(_label, parts.metadata, group_key)
        self.fuser = Fuser(**defaults | given)
        self._k = cutoffs("k", given.get("k", 10))[-1]
        self._score_of = parts.score
        self._given = group_key, parts, options
        self._by_k = {self._k: self}

    def with_k(self, k: int) -> "TopK":
        """The same for another cutoff. It keeps overall totals of its own."""
        top = self._by_k.get(k)
        if top is None:
            group_key, parts, options = self._given
            smaller = [each for each in cutoffs("k", options.get("k") or 10)[:-1] if each < k]
            changes = {"k": [*smaller, k], "depth": None, "state": None}
            with collected_warnings(quiet=True):  # they were given for this one
                top = TopK(group_key, parts, {**options, **changes})
            if len(self._by_k) < _MOST_CUTOFFS:
                self._by_k[k] = top
        return top

    def __call__(
        self,
        lists: Iterable[Iterable[Any]] | Mapping[str, Iterable[Any]],
        seed: Any = None,
        exclude: Any = None,
    ) -> list[FusedHit]:
        best = self.fuser(lists, seed=seed, exclude=exclude)
        if not best.fair and not self._has_warned:
            self._has_warned = True
            warn(
                "a request's top is outside the bounds, so its documents have `fair` false in "
                "their metadata. Later ones will not be warned of. Retrieve more documents, or to "
                f"keep a cap by returning fewer, give {option('on_infeasible', 'shorten')}"
            )
        top = []
        for hit, score in zip(best.ranking[: self._k], best.scores, strict=False):
            metadata: dict[str, Any] = {"fair": best.fair}
            if (own_score := self._score_of(hit)) is not None:
                metadata["original_score"] = own_score
            top.append(FusedHit(hit, score, metadata))
        return top


def _label(metadata: Callable[[Any], Mapping[str, Any]], key: str | Sequence[str], hit: Any) -> Any:
    if isinstance(key, str):
        return metadata(hit).get(key)
    return {name: metadata(hit).get(name) for name in key}
