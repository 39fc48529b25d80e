"""What the adapters for LangChain, LlamaIndex and Haystack share."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple, TypeAlias

from fair_fusion.api.fuser import Fuser
from fair_fusion.errors import FairFusionError, option
from fair_fusion.methods import METHODS
from fair_fusion.options.parsing import cutoffs

GroupKey: TypeAlias = str | Sequence[str] | None


class Parts(NamedTuple):
    """Functions of one of a framework's documents. `score` is None if those have none."""

    key: Callable[[Any], Any]
    metadata: Callable[[Any], Mapping[str, Any]]
    score: Callable[[Any], Any] | None = None


def missing_extra(adapter: str, extra: str) -> ImportError:
    return ImportError(f"{adapter} needs the extra {extra!r}: pip install 'fair-fusion[{extra}]'")


class TopK:
    """A `Fuser` with the adapters' defaults, which keeps only the top of each ranking."""

    def __init__(self, group_key: GroupKey, parts: Parts, options: Mapping[str, Any]) -> None:
        given = {name: value for name, value in options.items() if value is not None}
        default_name = "learned-fair" if "model" in given else "rrf-fair"
        defaults: dict[str, Any] = {"key": parts.key, "method": default_name}
        method = METHODS.get(given.get("method", default_name))
        if method and {"norm", "model"}.intersection(method.takes) and "score" not in given:
            # A retriever returns its best first, whether its scores are similarities or distances.
            defaults |= {"score": parts.score, "order": "rank"}
        if group_key is not None:
            if "groups" in given or "group_pattern" in given:
                raise FairFusionError(f"give {option('group_key')} or {option('groups')}, not both")
            defaults["groups"] = partial(_label, parts.metadata, group_key)
        self.fuser = Fuser(**defaults | given)
        self._k = cutoffs("k", given.get("k", 10))[-1]

    def __call__(self, lists: Iterable[Iterable[Any]]) -> list[tuple[Any, float]]:
        """Each document of the top, with its fused score."""
        best = self.fuser(lists)
        return list(zip(best.ranking[: self._k], best.scores, strict=False))


def _label(metadata: Callable[[Any], Mapping[str, Any]], key: str | Sequence[str], hit: Any) -> Any:
    if isinstance(key, str):
        return metadata(hit).get(key)
    return {name: metadata(hit).get(name) for name in key}
